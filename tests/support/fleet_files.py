"""Small fleet, orbit and space weather files, written out in full."""

import numpy as np

from wideberth.formats.ephemeris.readers.ccsds_block import COVARIANCE_KEYS

HEADER = "CREATION_DATE = 2024-02-29T12:00:00\nORIGINATOR = TEST\n"
METADATA = """\
OBJECT_NAME = SAT
OBJECT_ID = 2020-001A
CENTER_NAME = EARTH
REF_FRAME = EME2000
TIME_SYSTEM = UTC
"""
VARIANCES_KM = [1e-4, 4e-2, 9e-4, 1e-8, 4e-10, 9e-10]
OPM_TEXT = (
    f"CCSDS_OPM_VERS = 3.0\n{HEADER}{METADATA}EPOCH = 2024-03-01T00:00:00.000\n"
    "X = 0.0 [km]\nY = 7000.0 [km]\nZ = 0.0 [km]\n"
    "X_DOT = -7.5 [km/s]\nY_DOT = 0.0 [km/s]\nZ_DOT = 0.0 [km/s]\nMASS = 500.0 [kg]\n"
    "COV_REF_FRAME = TNW\n"
    + "".join(map("{} = {}\n".format, COVARIANCE_KEYS, np.diag(VARIANCES_KM)[np.tril_indices(6)]))
    + "MAN_EPOCH_IGNITION = 2024-03-01T06:00:00.000\nMAN_DURATION = 12.5 [s]\n"
    "MAN_DELTA_MASS = -0.02 [kg]\nMAN_REF_FRAME = RTN\n"
    "MAN_DV_1 = 0.0 [km/s]\nMAN_DV_2 = 0.0001 [km/s]\nMAN_DV_3 = 0.0 [km/s]\n"
    "USER_DEFINED_NORAD_CAT_ID = 45000\n"
)
WEATHER_TABLE = """\
DATE,BSRN,ND,KP1,KP2,KP3,KP4,KP5,KP6,KP7,KP8,KP_SUM,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,AP_AVG,CP,C9,\
ISN,F10.7_OBS,F10.7_ADJ,F10.7_DATA_TYPE,F10.7_OBS_CENTER81,F10.7_OBS_LAST81,F10.7_ADJ_CENTER81,\
F10.7_ADJ_LAST81
2024-03-11,2599,7,20,20,20,20,20,20,20,20,160,7,7,7,7,7,7,7,7,7,0.3,1,80,126.7,125.1,OBS,156.1,\
160.2,154.0,156.3
2024-03-12,2599,8,30,30,30,30,30,30,30,30,240,15,15,15,15,15,15,15,15,15,0.9,4,81,730.5,721.0,OBS,\
156.2,160.1,154.1,156.2
2024-03-13,2599,9,10,10,10,10,10,10,10,10,80,4,4,4,4,4,4,4,4,4,0.1,0,82,128.3,126.8,INT,156.3,\
160.0,154.2,156.1
2024-03-14,2599,10,13,13,13,13,13,13,13,13,104,5,5,5,5,5,5,5,5,5,0.2,1,83,131.0,129.5,PRD,156.4,\
159.9,154.3,156.0
2024-04-01,2600,1,,,,,,,,,,,,,,,,,,,,,110,141.2,141.0,PRM,142.5,150.0,142.3,148.0
2024-05-01,2601,4,,,,,,,,,,,,,,,,,,,,,109,138.4,140.6,PRM,139.5,145.0,141.0,146.0
"""
FLEET_FILES = {
    "fleet.toml": """space_weather_file = "weather.csv"
[[satellites]]
catalog_number = 7
mass_kg = 100
orbit_file = "orbit.opm"
""",
    "weather.csv": """DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81
2024-03-11,7,126.7,OBS,156.1
2024-03-12,15,130.5,OBS,156.2
""",
    "orbit.opm": """CCSDS_OPM_VERS = 2.0
CENTER_NAME = EARTH
REF_FRAME = EME2000
TIME_SYSTEM = UTC
EPOCH = 2024-03-12T00:00:00
X = 7000
Y = 0
Z = 0
X_DOT = 0
Y_DOT = 7.5
Z_DOT = 0
""",
}
