import pytest

from rfbench.inputs.table.headings import read_heading

SEEN = {
    "frequency": """Frequency (MHz)|Frequency(MHz)|Frequency (Ghz)|Channel (MHz)|Channel Freq. (GHz)
        |Tx Frequency (MHz)|Center Frequency (MHz)|Prediction frequency|Operation Frequency
        |Nominal frequencies|f [MHz]|frequency_mhz""",
    "low-frequency": "Low frequency",
    "high-frequency": "High frequency|Highest Operating Frequency",
    "band": "Band|Bands|Frequency Range (MHz)",
    "mode": "Mode|Operating Mode|Transmitter",
    "modulation": "Modulation|modulation",
    "technology": "Technologies",
    "label": "Antenna|Channel",
    "power": """Conducted Power (dBm)|Conducted Peak power(mW)|Max Power (dBm)|Max Peak Power (dBm)
        |Maximum output power (dBm)|Output Power Maximum (Watts)|Maximum average output power(mW)
        |Tx Power (dBm) per antenna|Power (W)|P (Watt)|Adjusted Power (dBm)|Tune-up power (dBm)
        |Source-based time-averaged maximum conducted output power(mW)|Max Tune Up Power (dBm)
        |Max. power including tune-up tolerance (mW)|Power input to antenna (mW)""",
    "tolerance": "Tune up tolerance (dBm)|Max. tune-up tolerance(㎽)|+10% for tolerance",
    "gain": """Antenna Gain (dBi)|Antenna Gain (Numeric)|Antenna Gain (dBd)|Max Antenna Gain(dBi)
        |Antenna gain(typical)|Directional AntennaGain (Numeric)|Antenna Numeric|Ant gain|G (dB)|G
        |Antenna minus cable (dBi)""",
    "loss": "Cable Loss (dB)|Tx Loss (dB)|Min. pathloss",
    "duty": "Duty Cycle|Transmitter Duty Cycle %|Duty factor",
    "antennas": "Number of Antennas (MIMO)",
    "eirp": """EIRP(mW)|Calculated EIRP (mw)|Radiated (EIRP) dBm|Derived Total EIRP (dBW)
        |Max. E.I.R.P value""",
    "erp": "Calculated ERP (mw)|Effective radiated power (W)",
    "field": "Maximum measured power (dBµV/m)|Field strength (dBμV/m) @3m",
    "distance": """Distance (mm)|Min. Distance (mm)|Min Separation|Minimum Test Separation Distance
        |Prediction distance|R (cm)""",
    "min-distance": """Recommended Distance (m)|Compliance Boundary (m)|MPE distance (cm)
        |Distance where Pd = limit (cm)""",
    "density": """Power Density (S) (mW/cm2)|Power Density at 20 cm (mW/cm2)|Pd at 20cm (mW/cm2)
        |Power Density (W/m2) @ 20 cm|S (mW/ cm2)|Result (mW/cm²)""",
    "value": "Calculation results|Result calculation|Calc. thresholds|Value|Answer",
    "margin": "Margin of Compliance",
    "ratio": "MPE ratio|% of limit",
    "max-gain": "Maximum allowable antenna gain",
    "limit": """Limit|MPE Limit (mW/cm2)|Limit of Power Density (S) (mW/cm2)|SAR Limitation (mW)
        |Power Density Limit (mW/cm^2)|SAR Exclusion threshold|Pth (mW)""",
    "verdict": "SAR test exclusion|Result|Test Result|SAR required",
}


@pytest.mark.parametrize(
    ("heading", "role"),
    [(heading.strip(), role) for role, seen in SEEN.items() for heading in seen.split("|")],
)
def test_a_heading_tells_its_role(heading, role):
    assert read_heading(heading).role == role
    assert read_heading(heading.upper().replace("Μ", "µ")).role == role


@pytest.mark.parametrize(
    ("heading", "units"),
    [
        ("Conducted Power (dBm/mW)", ("dbm", "mw")),
        ("Max. tune-up tolerance(㎽)", ("mw",)),
        ("Power Density at 20 cm (mW/cm ²)", ("mw/cm2",)),
        ("Transmitter Duty Cycle %", ("%",)),
        ("2.4 GHz power in W", ("w",)),
        ("Field strength at 3 m", ()),
        ("+10% for tolerance", ()),
    ],
)
def test_a_heading_tells_its_unit(heading, units):
    assert read_heading(heading).units == units
