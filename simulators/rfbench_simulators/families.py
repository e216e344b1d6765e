"""The families that can be simulated."""

from dataclasses import dataclass

from rfbench_simulators.instruments import generators, meters, rs_analyzers
from rfbench_simulators.instruments.economy_analyzers import Dsa800, Ssa3000x
from rfbench_simulators.instruments.ets_positioners import EmCenter, Ets2090
from rfbench_simulators.instruments.instrument import Instrument
from rfbench_simulators.instruments.keysight_analyzer import XSeries
from rfbench_simulators.instruments.radio_port import RadioPort
from rfbench_simulators.instruments.register_positioners import Co3000, Ncd

SOCKET = ("socket",)  # also stands in for GPIB, USB and serial
SOCKET_VXI11 = ("socket", "vxi11")
ANY_LAN = ("socket", "vxi11", "hislip")


@dataclass(frozen=True)
class Family:
    kind: str  # analyzer, meter, generator, positioner or radio
    transports: tuple[str, ...]
    simulator: type[Instrument]


FAMILIES = {
    "rs-fsw": Family("analyzer", ANY_LAN, rs_analyzers.Fsw),
    "rs-fsv": Family("analyzer", ANY_LAN, rs_analyzers.Fsv),
    "rs-fsv3000": Family("analyzer", ANY_LAN, rs_analyzers.Fsv3000),
    "rs-fpl": Family("analyzer", ANY_LAN, rs_analyzers.Fpl),
    "keysight-x": Family("analyzer", ANY_LAN, XSeries),
    "siglent-ssa3000x": Family("analyzer", SOCKET, Ssa3000x),
    "rigol-dsa800": Family("analyzer", SOCKET_VXI11, Dsa800),
    "keysight-n1913a": Family("meter", SOCKET_VXI11, meters.N1913a),
    "keysight-n1911a": Family("meter", SOCKET_VXI11, meters.N1911a),
    "keysight-e4418b": Family("meter", SOCKET, meters.E4418b),
    "keysight-u2000": Family("meter", SOCKET, meters.U2000),
    "rs-nrp": Family("meter", ANY_LAN, meters.NrpSensor),
    "rs-nrp-base": Family("meter", SOCKET_VXI11, meters.NrpBase),
    "rs-smb": Family("generator", SOCKET_VXI11, generators.Smb100a),
    "rs-sma": Family("generator", ANY_LAN, generators.Sma100b),
    "keysight-mxg": Family("generator", SOCKET_VXI11, generators.Mxg),
    "ets-2090": Family("positioner", SOCKET, Ets2090),
    "ets-emcenter": Family("positioner", SOCKET, EmCenter),
    "innco-co3000": Family("positioner", SOCKET, Co3000),
    "maturo-ncd": Family("positioner", SOCKET, Ncd),
    "radio": Family("radio", SOCKET, RadioPort),
}
