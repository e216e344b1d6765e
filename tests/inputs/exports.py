"""Small exports in each maker's layout. Each sweeps 2401 to 2403 MHz and peaks at -12.5."""

import io

from openpyxl import Workbook

ROWS = "2401000000,-70.25\n2402000000,-12.5\n2403000000,-71.75\n"

RS_ASCII = """Type;FSV-7;
Version;3.40;
Date;02.Mar 26;
Mode;ANALYZER;
Center Freq;2402000000.000000;Hz
Level Offset;10.500000;dB
RBW;1000000.000000;Hz
Transducer;OFF;
x-Unit;Hz;
y-Unit;dBm;
Trace;1;
Trace Mode;MAX HOLD;
Detector;AUTOPEAK;
Values;3;
2401000000;-70.25;-90.5
2402000000;-12.5;-14.5
2403000000;-71.75;-91.5
"""

RS_ZERO_SPAN = RS_ASCII.replace("x-Unit;Hz", "x-Unit;s").partition("Values")[0] + (
    "Values;3;\n0;-70.25;\n0.0005;-12.5;\n1e-003;-71.75;\n"
)

RS_RECEIVER = """Type;ESR-7;
Version;3.48;
Date;02.Mar 26;
Mode;Receiver;
x-Unit;Hz;
y-Unit;dBµV/m;
Transducer;;HORN7;;;
Scan 1:
RBW;120000.000000;Hz
RF Att;10.000000;dB
Scan 2:
RBW;1000000.000000;Hz
TRACE 1:
Trace Mode;CLR/WRITE;
Detector;MAX PEAK;
Values;2;
900000000.000000;41.5;
2402000000.000000;95.25;
TRACE 2:
Trace Mode;BLANK;
TRACE 3:
Trace Mode;CLR/WRITE;
Detector;QUASI PEAK;
Values;2;
900000000.000000;38.5;
2402000000.000000;93.0;
TRACE 4:
Trace Mode;BLANK;
"""

RS_HANDHELD = f"""Name,Sweep,
Date,2 / 3 / 2026,
Instrument,FSH4 - 100200/004,
Instrument Mode,Spectrum,
Center Frequency,2402000000,Hz
Span,2000000,Hz
Ref Offset,10.5,dB
RBW,1000000,Hz
Trace Mode,Max Hold,
Trace Detector,Max Peak,
Primary Transducer,- - -,

Freq. [Hz],Magnitude [dBm],
{ROWS}"""

X_SERIES = """AllTrace
Swept SA
A.30.01,N9020B
526 ,01
Number of Points,3
Start Frequency,2401000000
Stop Frequency,2403000000
RBW,1000000
RBW Filter BW,3dB
Ref Level Offset,8
External Gain,-2.5
Trace Type,Maxhold,Clearwrite,Average
Detector,Peak,Normal,Sample
X Axis Units,Hz
Y Axis Units,dBm
DATA
2401000000,-70.25,-1000,-80.5
2402000000,-12.5,-1000,-15.5
2403000000,-71.75,-1000,-81.5
"""

ESA = """ 03/02/26   09:00:00,C:\\TRACE001.CSV
Title:      ,
Model:      ,E4407B
Serial Number:   ,US0001\0
Center Frequency:  ,2402000000,Hz
Resolution Bandwidth:  ,1000000,Hz
Num Points:  ,0003


,Trace 1,Trace 2
Hz,dBm,dBm
2401000000.000, -7.02500e+01, -2.14748e+03
2402000000.000, -1.25000e+01, -2.14748e+03
2403000000.000, -7.17500e+01, -2.14748e+03
"""

N9320 = """Title:,Trace 1,
Model:,N9320B,
Resolution Bandwidth:,1000000,Hz
Num Points:,3,
 ,,
No.,Frequency,Amplitude
1,2401000000.0Hz,-7.025e+01dBm
2,2402000000.0Hz,-1.25e+01dBm
3,2403000000.0Hz,-7.175e+01dBm
,,
"""

N9340 = f"""File:,/bd0/T1.CSV
System Parameter:,Default Unit:dBm/Hz/s
Ref,0.00dBm,Ref Offset,10.500000
Start Freq,2401000000.0,Stop Freq,2403000000.0
VBW,3000000.0,AUTO,RBW,1000000.0,MAN
VBW/RBW,3.00,AUTO
Trace Data:(Unit:dBm)
Frequency(Hz),Trace1(VIEW),
{ROWS}""".replace(",", "\0,").replace("\n", "\0\n")

FIELDFOX = """! FILETYPE CSV
! MODEL N9912A
! SERIAL MY0001
! DATA Freq,SA Blank,SA Max Hold
! FREQ UNIT Hz
! DATA UNIT dBm
BEGIN
2401000000,0,-70.25
2402000000,0,-12.5
2403000000,0,-71.75
END
"""

RIGOL = """Trace2,
Freq,,Amp,,
   2401000000,Hz,   -70.25, dBm,
   2402000000,Hz,   -12.50, dBm,
   2403000000,Hz,   -71.75, dBm,
"""

SIGLENT = f"""Machine Module,SSA3032X,3.1
Y Axis Unit,dBm
Number of Points,3
Start Frequency,+2.401E+09
Stop Frequency,+2.403E+09
RBW,1000000.000000,Manual
Marker,1,2
Trace Name,Trace A
Trace Type,Max Hold
Trace Detector,Pos Peak
Trace Data
{ROWS}Trace Name,Trace B
Trace Type,Blank
"""

N9343 = "#3321" + SIGLENT.replace("SSA3032X", "N9343C").replace("\n", ",\n")

ANRITSU = """<ANRITSU>
MODEL=MS2720T
SN=0001
# Begin TRACE A Setup
UNITS=0.000000
CENTER_FREQ=2402.000000
RBW=1.000000
REF_LEVEL_OFFSET=-10.500000
DETECTION=0.000000
UI_DATA_POINTS=3.000000
ZERO_SPAN_RBW=0.300000
# Setup Done
# Begin TRACE A Data
P_0=-70.250000 , 2401.000000 MHz
P_1=-12.500000 , 2402.000000 MHz
P_2=-71.750000 , 2403.000000 MHz
# Data Done
"""

TEKTRONIX = """Spectrum,3/2/2026 9:00:00 AM
[Global Parameters]
Reference Level,107,dBuV
[Parameters]
Resolution Bandwidth,1000000,Hz
[Trace Parameters]
Trace 1
Function,MaxHold,
Detection,PlusPeak,
[Traces]
[Trace]
Trace 1,,dBm,-1,-1
NumberPoints,3
XStart,2401000000,Hz
XStop,2403000000,Hz
-70.25,2401000000
-12.5,2402000000
-71.75,2403000000
"""

PLAIN = "Frequency [MHz],Level [dBm]\n2401,-70.25\n2402,-12.5\n2403,-71.75\n"

SPECTRA = {
    "rs-ascii": RS_ASCII,
    "rs-handheld": RS_HANDHELD,
    "x-series": X_SERIES,
    "esa": ESA,
    "n9320": N9320,
    "n9340": N9340,
    "fieldfox": FIELDFOX,
    "rigol": RIGOL,
    "siglent": SIGLENT,
    "n9343": N9343,
    "anritsu": ANRITSU,
    "tektronix": TEKTRONIX,
    "plain": PLAIN,
}

# Each is a cable that loses 1.5 dB at 1 GHz and 2.5 dB at 3 GHz.
CABLES = {
    "csv": "# Measured at 1 GHz, 3 GHz\n# 2 m\nFrequency (MHz),Loss (dB)\n1000,1.5\n3000,2.5\n",
    "dated": "2 March 2026\nFreq [GHz],Attenuation [dB]\n1,1.5\n3,2.5",
    "decimal commas": "Frequenz in GHz;Dämpfung in dB\n1,0;1,5\n3,0;2,5\n",
    "grouped": "Frequency (MHz);Loss (dB)\n1.000;1,5\n3.000;2,5\n",
    "quoted": '"f (MHz)","Loss (dB)"\n"1,000","1.5"\n"3,000","2.5"\n',
    "spaces": "Frequency (MHz) Cable loss (dB)\n1000 1.5\n3000 2.5\n",
    "spaces and commas": "Cable 7, blue\nGHz dB\n1,0 1,5\n3,0 2,5\n",
    "heading in a comment": "# freq_hz loss_db\n1.0e9 1.5\n3.0e9 2.5\n",
    "unit row": "Frequency\tLoss\nMHz\tdB\n-----\t---\n1000\t1.5\n3000\t2.5\n",
    "units in cells": "1000 MHz,1.5 dB\n3 GHz,2.5 dB\n",
    "numbered, with remarks": (
        "No.,Frequency (MHz),Loss (dB),Uncertainty (dB),Remark\n"
        "1,1000,1.5,0.1,new\n2,2000,n/a,,\n3,3000,2.5,0.1,\nChecked by QA\n"
    ),
    "page break": "f (GHz),Loss (dB)\n1,1.5\n\nf (GHz),Loss (dB)\n3,2.5\n",
    "falling": "Loss (dB),Frequency (GHz)\n2.5,3\n1.5,1\n",
    "vna": (
        "# Version 1.00\n#\nfreq[Hz];db:Trc1_S11;db:Trc2_S21;ang:Trc2_S21;\n"
        "1.0E+009;-3.0E+001;-1.5E+000;4.0E+001;\n3.0E+009;-2.5E+001;-2.5E+000;8.0E+001;\n"
    ),
    "vna in a wrapper": (
        "!CSV A.01.01\n\nBEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)\n1e9,-1.5,10\n3e9,-2.5,20\nEND\n"
    ),
    "mpylab": "# cable\nFUNIT: GHz\nUNIT: dB\n1 -1.5 -1.6 -1.4\n3 -2.5 -2.6 -2.4\n",
    "cbl": "[Header]\nVersion,1.1.0.1\n\n"
    + "".join(f"[{way}]\nFrequency[MHz],Level[dB]\n1000,1.5\n3000,2.5\n\n" for way in ("Tx", "Rx")),
    "touchstone": "! 2 m\n# GHz S DB R 50\n1 -30 0 -1.5 0 -9 0 -30 0\n3 -30 0 -2.5 0 -9 0 -30 0\n",
    "touchstone 2": (
        "[Version] 2.0\n# GHz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 2\n[Network Data]\n"
        "1 -30 0 -9 0\n-1.5 0 -30 0 ! wrapped\n3 -30 0 -9 0 -2.5 0 -30 0\n[End]\n"
    ),
}


def workbook(**sheets):
    book = Workbook()
    book.active.append(["Calibration certificate"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()
