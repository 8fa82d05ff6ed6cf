"""Published tables of counts on which R packages were run, as history:count."""

import raoblack as rb


def _table(text):
    rows = [cell.split(":") for cell in text.split()]
    return rb.Captures([[*map(int, row)] for row, _ in rows], [int(count) for _, count in rows])


# Victims of trafficking in New Orleans (Bales, Murphy and Silverman 2019).
NEW_ORLEANS = _table(
    "00000001:21 00000010:6 00000100:6 00001000:6 00001001:1 00010000:33 00011000:2 00100000:70 "
    "00100010:1 00101000:1 00110000:1 01000000:5 01000100:1 10000000:25 10001000:1 10010000:2 "
    "10011000:1 10100000:1 10100010:1 "
)
# Victims of trafficking in the Netherlands (Silverman 2019).
NETHERLANDS = _table(
    "000001:632 000010:650 000011:2 000100:4466 000101:125 000110:82 000111:1 001000:403 "
    "001001:57 001010:2 001100:59 001101:7 001110:2 010000:1299 010001:4 010100:44 011000:1 "
    "100000:352 100001:16 100010:3 100100:18 100101:4 101000:1 101100:4 "
)
# Killings in Kosovo, as in LCMCR 0.4.14.
KOSOVO = _table(
    "0001:306 0010:936 0011:123 0100:845 0101:31 0110:217 0111:32 1000:1131 1001:106 1010:228 "
    "1011:42 1100:177 1101:18 1110:181 1111:27 "
)
# A congenital anomaly (Wittes et al. 1974).
CONGENITAL = _table(
    "00001:83 00010:97 00011:30 00100:4 00101:3 00110:2 01000:37 01001:34 01010:37 01011:23 "
    "01100:1 01110:3 10000:27 10001:36 10010:22 10011:5 10100:4 10101:5 10110:1 10111:3 "
    "11000:19 11001:18 11010:25 11011:8 11100:1 11101:2 11110:5 11111:2 "
)
# Three lists on which some models have no estimate (Chan, Silverman and Vincent 2021).
ARTIFICIAL = _table("001:20 010:30 100:40 110:6 ")
# Meadow voles (Williams et al. 2002).
VOLES = _table(
    "00001:2 00010:4 00100:3 00101:1 01000:2 01010:1 01011:2 01100:3 01101:1 01110:1 01111:3 "
    "10000:2 10100:1 10101:3 10110:1 11000:1 11011:3 11100:1 11101:3 11110:3 11111:15 "
)
# Deer mice, as in VGAM 1.1-12.
DEER_MICE = _table(
    "000001:3 000010:3 000100:1 000110:1 000111:1 001000:2 001010:1 001011:1 001111:2 010001:2 "
    "010010:1 010011:1 010101:2 011001:1 011010:1 100100:1 100111:1 101110:1 110011:1 110111:4 "
    "111001:1 111011:1 111110:1 111111:4 "
)
# Northern pike, as in FSA 0.10.0.
PIKE = _table("0001:5 0010:8 0011:2 0100:12 0101:1 0110:2 1000:21 1001:1 1010:2 1100:3 ")


def _mice(text):
    rows = [cell.split(",") for cell in text.split()]
    histories, sexes, ages, weights = zip(*rows, strict=True)
    covariates = {"sex": [*map(int, sexes)], "age": ages, "weight": [*map(float, weights)]}
    return rb.Captures([[*map(int, each)] for each in histories], covariates=covariates)


# The same mice as history,sex,age,weight.
DEER_MICE_WITH_COVARIATES = _mice(
    "111111,0,y,12 100111,1,y,15 110011,0,y,15 110111,0,y,15 111111,0,y,13 110111,0,a,21 "
    "111110,0,y,11 111001,0,a,15 111111,0,y,14 111111,0,y,14 110111,0,y,14 110111,0,y,13 "
    "111011,1,a,22 101110,0,y,11 100100,1,y,10 010010,1,a,23 011001,1,y,7 010001,0,y,8 "
    "010101,0,a,19 011010,0,y,13 010101,1,y,5 010001,1,a,20 010011,0,y,12 001000,1,y,6 "
    "001111,1,a,22 001011,1,y,10 001111,1,y,14 001010,1,a,19 001000,1,a,19 000100,1,a,20 "
    "000111,0,a,16 000110,1,y,11 000010,0,y,14 000010,1,y,11 000010,0,a,24 000001,0,y,9 "
    "000001,0,a,16 000001,1,a,19 "
)
