from rfbench.cli.main import main

main(prog_name="rfbench")
