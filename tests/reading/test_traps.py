"""Files that invite a misreading. In the tables below, " / " ends a row."""

import io
import re
import zipfile

import pandas as pd
import pytest

import raoblack as rb

THREE = {"10": 1, "01": 1, "11": 1}
FOUR = {"100": 1, "010": 1, "001": 1, "110": 1}
FIVE = {"1001": 1, "0100": 1, "0011": 1, "1100": 1, "0001": 1}
WITH_FLAG = " / 1,0,0,1 / 0,1,0,0 / 0,0,1,1 / 1,1,0,0"
MANY = " / 1,0,0,1 / 0,1,0,0 / 0,0,1,1 / 1,0,0,0" * 15
SEVEN = " / 1,1,1,3 / 1,1,0,9 / 1,0,1,12 / 1,0,0,61 / 0,1,1,7 / 0,1,0,44 / 0,0,1,83"

# fmt: off
UNDERSTOOD = [
    # 0/1 covariates
    ("c1,c2,c3,sex" + WITH_FLAG, FOUR, "and not sex"),
    ("c1,c2,c3,flag" + WITH_FLAG, FOUR, "and not flag"),
    ("hospital,police,clinic,Adult" + WITH_FLAG, FOUR, "and not Adult"),
    ("hospital,police,clinic,is_local" + WITH_FLAG, FOUR, "and not is_local"),
    ("ab,cd,ef,gh / 1,0,0,yes / 0,1,0,no / 0,0,1,no / 1,1,0,no", FOUR, "and not gh"),
    ("gh,age,ab,cd / 1,30,1,0 / 0,41,0,1 / 1,52,1,1", THREE, "and not gh"),
    ("ab,cd,wave_ok / 1,0,1 / 0,1,1 / 1,1,1", THREE, "and not wave_ok"),
    ("ab,cd,ef,gh,total / 1,0,0,1,1 / 0,1,0,0,1 / 0,0,1,1,1 / 1,1,0,0,2", FOUR, "and not gh"),
    ("ab,cd,ef / 1,0,1 / 0,1,0 / 1,0,0", {"101": 1, "010": 1, "100": 1}, "'ef' as an occasion"),
    ("ch,treated,flag / 10,1,0 / 01,0,1 / 11,0,0", THREE, ""),
    ("hospital,police,clinic,gh" + WITH_FLAG + " / 0,0,0,1", FIVE, "not named like a list"),
    ("id,c1,c2,hospital / p,1,0,1 / q,0,1,1 / r,1,1,3", THREE, "and not hospital"),
    ("1,,0 / 0,,1 / 1,,1", THREE, "Skipped the empty column 2"),
    ("F,1,0 / F,0,1 / F,1,1", THREE, "and not 1"),
    ("north,river,ridge,tagged" + WITH_FLAG, FOUR, "and not tagged"),
    ("north,river,ridge,infected" + WITH_FLAG, FOUR, "and not infected"),
    ("hospital,police,clinic,hiv_status" + WITH_FLAG, FOUR, "and not hiv_status"),
    ("c1,c2,c3,tagged" + WITH_FLAG + " / 0,0,0,1", FOUR, "and not tagged"),
    ("tagged,recaptured / 1,0 / 0,1 / 1,1", THREE, ""),
    ("north,river,ridge,gh" + WITH_FLAG + " / 0,0,0,1 / 0,0,0,0", FIVE, "would look the same"),
    ("A,B,C,M" + WITH_FLAG, {"1001": 1, "0100": 1, "0011": 1, "1100": 1}, "--columns A,B,C."),
    ("P,Q,E / 1,0,0 / 0,1,0 / 0,0,1 / 1,1,0", FOUR, ""),
    ("ab,cd,ef,all / 1,0,0,1 / 0,1,1,1 / 1,1,0,1 / 0,0,1,1 / 0,0,1,1",
     {"100": 1, "011": 1, "110": 1, "001": 2}, "'cd' as an occasion"),
    ("a,b / 1, / 0,1 / 1,1", THREE, "blanks in b as misses"),
    # Counts and totals
    ("id,a,b,fr / 1,1,0,30 / 2,0,1,12 / 3,1,1,4", THREE, "--count fr"),
    ("a,b,zone,fr / 1,0,1,9 / 0,1,1,7 / 1,0,2,3 / 0,1,2,5", {"10": 2, "01": 2}, "--count fr"),
    ("a,b,size / 1,0,30 / 0,1,12 / 1,1,4", THREE, "--count size"),
    ("a,b,n / 1,0,4E+00 / 0,1,1.204E+03", {"10": 4, "01": 1204}, ""),
    ("a,b,weight / 1,0,30 / 0,1,12 / 1,1,4", THREE, "--count weight"),
    ("a,b,cases / 1,0,30 / 1,0,12 / 1,1,4", {"10": 2, "11": 1}, "--count cases"),
    ("id,a,b,n / p,1,0,1 / q,0,1,1 / r,1,1,2", THREE, "'n' as a total of captures"),
    ("a,b,n / 1,0,1 / 1,0,1 / 1,1,2", {"10": 2, "11": 1}, "'n' as a total of captures"),
    ("a,b,total / 1,0,1 / 0,1,1 / 1,1,2", THREE, ""),
    ("a,b,n,freq / 1,0,1,5 / 1,1,2,3", {"10": 5, "11": 3}, ""),
    ("a,b,count / 1,0,1 / 0,1,0 / 1,1,1", {"10": 1, "11": 1}, ""),
    (",a,b,Freq / 1,1,0,7 / 2,0,1,0 / 3,1,1,1e+05", {"10": 7, "11": 100_000}, ""),
    ('a,b,n / 1,0,"1,234" / 0,1,2 345 / 1,1,3\'000', {"10": 1234, "01": 2345, "11": 3000}, ""),
    ("a;b;n / 1;0;1.234 / 0;1;5", {"10": 1234, "01": 5}, ""),
    ("a,b,n / 1,0,4 / 0,1,5 / 0,0,NA", {"10": 4, "01": 5}, "Row 4 is all zeros with no count"),
    ("a,b / 1,0 / 0,0 / 0,1 / 1,1", THREE, "all-zero rows"),
    ("N°,a,b / 1,1,0 / 2,1,0 / 3,0,1 / 4,1,1 / 5,1,0", THREE | {"10": 3}, "numbers of the rows"),
    ("N°,a,b,freq / 1,1,0,7 / 2,0,1,2 / 3,1,1,5", {"10": 7, "01": 2, "11": 5}, ""),
    # Rows that are not data
    ("site,c1,c2,n / 1,0,1,47 / 1,1,0,39 / 2,1,1,28", {"01": 47, "10": 39, "11": 28}, ""),
    ("# Exported / # on 7 May / # S ID Occasion / w p 1 / # w s 1 / w q 2 / w r 1 / w r 2", THREE,
     "row(s) 1, 2, 5 as comments"),
    ("#,a,b / #1,1,0 / #2,0,1 / #3,1,1", THREE, ""),
    ("a,b / 1,0 / 0,1 / 1,1 / 2,2", THREE, "row 5, which holds the totals"),
    ("a,b,n / 1,0,4 / 1,1,5 / 9,5,9", {"10": 4, "11": 5}, "row 4, which holds the totals"),
    ("a,b,n / x,,4 / x,x,5 / ,,9", {"10": 4, "11": 5}, "row 4, which holds the totals"),
    ("ch,n / 10,4 / 11,5 / Total,9", {"10": 4, "11": 5}, "totals in row(s) 4"),
    ("id,a,b / p,1,0 / q,0,1 / Total,1,1", {"10": 1, "01": 1}, "totals in row(s) 4"),
    ("Hares / Year,2024 /  / a,b / 1,0 / 0,1 / 1,1", THREE, "row(s) 1, 2 as titles"),
    (",Occasion, / id,1,2 / p,1,0 / q,0,1 / r,1,1", THREE, "as titles"),
    ("a,b / 1,0 / 0,1 / 1,1 /  / Source: field book", THREE, "row(s) 6 as footnotes"),
    ("id,list / p,a / q,b / id,list / r,a / r,b", THREE, "repeated header in row(s) 4"),
    ("name,a,b / Ann Lee,1,0 / Li Sum,0,1 / Bo,1,1", THREE, ""),
    ("id,a,b / P1,1,0 / p1,0,1 / q,1,1", THREE, "differ only in case"),
    # Headers
    ("1,0 / 0,1 / 1,1", THREE, ""),
    ("1,2,3 / 1,0,0 / 0,1,0 / 0,0,1 / 1,1,0", FOUR, ""),
    ("1,1,0 / 2,0,1 / 3,1,1", THREE, ""),
    ("a,b / \uff11,0 / 0,1 / 1,\uff11\uff0e\uff10", THREE, ""),
    ("x,y / 1,0 / 0,1 / 1,1", THREE, ""),
    ('"a" "b" / "1" 1 0 / "2" 0 1 / "3" 1 1', THREE, ""),
    ("# a b / 1.0e+00 0.0e+00 / 0.0e+00 1.0e+00 / 1.0e+00 1.0e+00", THREE, ""),
    ("a b / 1,0 0,0 / 0,0 1,0 / 1,0 1,0", THREE, ""),
    ("sep=; / a;b / 1;0 / 0;1 / 1;1", THREE, ""),
    ("c1,c2,c3 / x,, / ,,x", {"100": 1, "001": 1}, "empty column(s) c2"),
    ("c1,c10,c2 / 1,0,0 / 0,1,0 / 0,0,1 / 1,1,0", FOUR, "order of the file"),
    # Strings
    ("10 / 01 / 11", THREE, ""),
    ("ch / 100 / 10 / 1 / 110", FOUR, "1 in row 4 is 001"),
    ("ch / 100.0 / 10.0 / 1.0 / 110.0", FOUR, "Restored the leading zeros"),
    ("ch / '10 / '01 / '11", THREE, ""),
    # A row for each capture
    ("id,occasion / p,10 / q,2 / q,2.0", {"01": 1, "10": 1}, "'q' in row 4"),
    ("p,north / q,south / r,north / r,south", THREE, "the id in column 1"),
    ("id,list / p,a / q,B / r,A / R,b", THREE, "'R' as 'r'"),
    ("id,list / 7,a / 8,b / 009,a / 9,b", THREE, "Merged"),
    ("id,month / p,Jan / q,Feb / r,Jan / r,Feb / s,Jan", THREE | {"10": 2}, "Jan, Feb"),
    ("id,date / p,2024-05-01 08:00 / p,2024-05-01 09:30 / p,2024-05-02 07:00", {"11": 1}, "day"),
    ("id,date / p,01/02/2024 / p,02/02/2024 / q,01/02/2024", {"11": 1, "10": 1}, "same order"),
    ("id,occasion / p,1 / p,2 / q,4", {"110": 1, "001": 1}, "No row has 3"),
    ("id,visit,seen / p,1,1 / p,2,0 / q,1,0 / q,2,1 / r,1,1 / r,2,1", THREE, "'seen' says so"),
    ("id,occasion / p,1.1 / p,1.10 / q,1.2", {"101": 1, "010": 1}, ""),
    ("id,date / p,20240501 / p,20121119 / q,20240501", {"11": 1, "01": 1}, ""),
    ("id,date / p,30 Dec / p,2 Jan / q,2 Jan", {"11": 1, "10": 1}, "January was put before"),
    ("id,date,qa,qb / p,2031-06-01,0,0 / q,2031-06-02,0,1 / r,2031-06-01,1,0 / r,2031-06-02,0,0",
     THREE, "as a capture"),
    ("id,visit,sex,adult / p,1,1,0 / q,2,0,1 / r,1,1,1 / r,2,1,1", THREE, ""),
]

REFUSED = [
    # 0/1 covariates
    ("ab,cd,ef,gh" + MANY, "Is column 'gh' an occasion", "--columns ab,cd,ef to leave"),
    (MANY, "Is column 4 an occasion", "--columns 1,2,3 to leave"),
    ("c1,c2,c3,final" + WITH_FLAG + " / 0,0,0,1", "'final'", "--columns c1,c2,c3,final"),
    ("ab,cd,juvenile_hall / 1,0,0 / 0,1,1 / 0,0,1", "'juvenile_hall'", "--columns"),
    ("hospital,police,x1,x2" + " / 1,0,1,0 / 0,1,0,1 / 1,0,0,0 / 0,1,0,0" * 40, "'x2' an occasion"),
    ("north,river,ridge,tagged" + WITH_FLAG + " / 0,0,0,1", "Is column 'tagged' an occasion"),
    ("hospital,police,treatment / 1,0,0 / 0,1,1 / 0,0,1", "Is column 'treatment' an occasion"),
    ("c1,c2,c3,released" + WITH_FLAG + " / 0,0,0,1" * 5, "Is column 'released' an occasion"),
    ("hospital,police,both / 1,0,0 / 0,1,0 / 1,1,1", "Is column 'both' an occasion"),
    # Shapes
    ("animal,night,ab,cd / p,1,1,0 / q,1,0,1 / p,2,1,1 / q,2,0,1", "--id animal --columns night"),
    ("mouse,night,ab,cd / p,1,1,0 / q,1,0,1 / p,2,1,1 / r,2,0,1", "--id mouse --columns night"),
    ("occasion,h1,h2,h3 / 1,1,0,1 / 2,0,1,1", "transpose", "--columns h1,h2,h3"),
    (",h1,h2,h3 / night1,1,0,1 / night2,0,1,1", "transpose"),
    ("zip,hospital,police / 01101,1,0 / 10011,0,1", "--columns zip", "--columns hospital,police"),
    ("chain,draw,a,b,count / 0,0,1,0,4 / 1,1,1,1,3", "reorderings"),
    # Cells
    ("ab,cd,ef / 1,0,- / 0,1,1 / 1,1,- / 0,0,1", "Row 2, column 'ef' holds '-'"),
    ("mouse,a,b / m1,1,0 / m2,0,1 / m3,1,1 / m4,1,0 / m1,0,1", "Row 6", "repeated from row 2"),
    ("hospital,police,clinic / P,0,0 / P,1,0 / P,0,1 / 0,1,1", "Row 2, column 'hospital'"),
    ("ab,cd,ef / 1,0,NA / 0,1,NA / 1,1,NA / 1,0,1 / 1,0,0", "Row 2, column 'ef' holds 'NA'"),
    ("c1,c2,c3 / 1,0,0 / 0,NA,1 / 1,1,0", "Row 3, column 'c2' holds 'NA'"),
    ("c1,c2,c3 / 1,0,NA / 0,1,NA / 1,1,NA", "Row 2, column 'c3' holds 'NA'"),
    ("Title /  / a,b / 1,0 / 0, / 1,1", "Row 5, column 'b' is blank"),
    ("hospital,police,clinic / 1,0,0 / 0,1,2 / 0,0,1", "Row 3, column 'clinic' holds '2'"),
    ("ab,cd,ef / 1,0,0 / 0,1,2 / 0,0,1 / 1,1,0", "Row 3, column 'ef' holds '2'"),
    ("ab,cd,ef / 1,0,0 / 0,1,2 / 1,0,1", "Row 3, column 'ef' holds '2'"),
    ("a,b / 1,2 / 0,1 / 1,0 / 1,1", "Row 2, column 'b' holds '2'"),
    ("0,NA,1 / 1,0,0 / 0,1,0 / 1,1,0", "Row 1, column 2 holds 'NA'"),
    ("1,0,2 / 1,0,0 / 0,1,0 / 0,0,1", "Row 1, column 3 holds '2'"),
    ("a,b / 1,0 / 0,1 / 1,1 / 2,1", "Row 5, column 'a' holds '2'"),
    ("id,a,b / p,1,0 / q,0,1 / p,1,1", "Row 4, column 'id' holds 'p'", "repeated from row 2"),
    ("tag,a,b / 1,1,0 / 1,0,1 / 2,1,1", "Row 3, column 'tag'", "repeated from row 2"),
    ("a,a / 1,0 / 0,1", "both named 'a'"),
    # Counts
    ("a,b,women_18_24 / 1,0,12 / 0,1,9 / 1,1,30", "--count women_18_24"),
    ("a,b,c,weight" + SEVEN, "--count weight"),
    ("a,b,c,patient" + SEVEN, "--count patient"),
    ("a,b,fr / 1,0,12 / 0,1,<5 / 1,1,30", "--count fr"),
    ("a,b,fr / 1,0,12 / 0,1,9 / 1,1,30 / 0,0,NA", "--count fr"),
    ("a,b,No of birds seen / 1,0,30 / 0,1,12 / 1,1,4", "--count 'No of birds seen'"),
    ("ch,male,female / 10,12,4 / 01,7,0 / 11,3,1", "could count one group"),
    ("a,b,sex,freq / 1,0,F,3 / 1,0,M,1 / 1,0,All,4", "Row 4, column 'sex'", "count twice"),
    ("a,b,n / 1,0,1.2E+05 / 0,1,2", "Row 2", "rounded"),
    ("a,b,n / 1,0,-3 / 0,1,2", "Row 2, column 'n' holds '-3'", "Losses on capture"),
    ("a,b,n / 1,0,3 / 0,1,2.5", "Row 3, column 'n' holds '2.5'", "whole number"),
    ("a,b,n / 1,0,3 / 0,1,", "Row 3, column 'n' is blank"),
    ("a,b,n / 1,0,3 / 0,1,2.125", "Row 3", "a fraction or thousands"),
    ("a,b,n / 1,0,3 / 0,1,1,234 / 1,1,4", "Row 3 has 4 cells, but the header has 3"),
    ("a,b,n / 1,0,1,500 / 0,1,1,234", "Row 2 has 4 cells"),
    ("a,b,n / 1,0,1 / 0,1,1 / 1,1,2", "total of captures or a count", "--count n", "--count none"),
    ("id,a,b,n / p,1,0,1 / q,0,1,1 / r,1,1,2 / s,1,1,3", "Row 5, column 'n'", "--count none"),
    ("n,a,b / 1,1,0 / 2,0,1 / 3,1,0 / 4,1,1", "like row numbers"),
    ("N°,a,b / 1,1,0 / 2,0,1 / 4,1,0 / 5,1,1 / 7,1,1", "like row numbers"),
    ("a,b,total / 1,0,30 / 0,1,12 / 1,1,4", "--count total"),
    ("a,b,Anzahl / 1,0,30 / 0,1,12 / 1,1,4", "--count Anzahl"),
    ("a,b,cases / 1,0,30 / 0,1,12 / 1,1,4", "--count cases"),
    ("a,b,individuals / 1,0,30 / 0,1,12 / 1,1,4", "--count individuals"),
    ("a,b,individual / 1,0,30 / 0,1,30 / 1,1,4 / 1,0,5", "repeated from row 2"),
    ("1,0,30 / 0,1,12 / 1,1,4", "--count 3"),
    ("30,1,0 / 12,0,1 / 4,1,1", "--count 1"),
    ("a,b,n,freq / 1,0,3,5 / 1,1,2,3", "Both column 'n' and column 'freq'"),
    # Strings
    ("ch / 1.1E+17 / 101", "Row 2, column 'ch' holds '1.1E+17'", "destroyed"),
    ("ch / 110000000000001000 / 101", "Row 2", "15 digits"),
    ("ch / 0110 / 1001 / 011", "Row 4", "4 occasions"),
    ("ch / 0110 / 1.01 / 0011", "Row 3", "Dots"),
    ("ch / 0110 / 1201 / 0011", "Row 3", "0s and 1s"),
    # A row for each capture
    ("id,date / p,01/02/2024 / p,02/01/2024", "Row 2, column 'date'", "--dates dmy or --dates mdy"),
    ("id,date / p,2024-05-01 / p,2024-02-30", "Row 3, column 'date'", "not a date"),
    ("id,list / p,a / ,b / p,b", "Row 3, column 'id' is blank"),
    ("id,list / p,a / q,NA / p,b", "Row 3, column 'list' holds 'NA'"),
    ("id,list / 9.85E+14,a / 9.85E+14,b", "Row 2", "rounded this id"),
    ("id,list / p,a / unknown,a / unknown,b", "Row 3, column 'id' holds 'unknown'"),
    ("id,list / p,a / #REF!,a / #REF!,b", "Row 3, column 'id' holds '#REF!'"),
    ("id,night / p,1 / q,1 / p,2 / r,2 / q,(2)", "Row 6", "other occasions are numbers"),
    ("001,010,011,1OO,101 / 4,3,2,5,6", "column '1OO' is not like"),
    ("id,list / p,a;b / q,a / r,b", "Row 2, column 'list'", "several occasions"),
    ("id,date / p,31022024 / p,15012024", "Row 2", "not a date like the others"),
    ("id,date / p,2024-02-01 / p,13/01/2024", "Row 3", "swapped day and month"),
    ("id,year,month / p,1,1 / p,1,2 / q,2,1", "year, month", "--columns"),
    ("id,visit,ok / p,1,1 / p,2,0 / q,1,0 / q,2,1", "--count ok"),
    # Files
    ("", "empty"),
    ("a,b,n", "no row of data"),
    ("a,b", "no row of data"),
    ('a,b,notes / 1,0,"torn / 0,1,thin', "Row 2", "quotation mark"),
    ('a,b,notes / 1,0," / 0,1,thin / 1,1,"', "Row 2", "joined several rows"),
    ("id a b / p 1 0 / q 1 / r 1 1", "Row 3 has 2 cells"),
    (b"\xd0\xcf\x11\xe0rest", ".xls"),
]

SETTLED = [
    ("c1,c2,c3,final" + WITH_FLAG, {"columns": "C1, c2,c3"}, FOUR),
    ("c1,c2,c3,final" + WITH_FLAG, {"columns": "c1:c3"}, FOUR),
    ("ab,cd,ef,gh" + WITH_FLAG, {"strata": "gh"}, FOUR),
    (WITH_FLAG, {"columns": [3, 2, 1]}, {"001": 1, "010": 1, "100": 1, "011": 1}),
    ("a,b,n / 1,0,1 / 0,1,1 / 1,1,2", {"count": "none"}, THREE),
    ("a,b,n / 1,0,1 / 0,1,1 / 1,1,2", {"count": "n"}, THREE | {"11": 2}),
    ("1,0,30 / 0,1,12", {"count": "3"}, {"10": 30, "01": 12}),
    ("id,a,b / p,1,0 / q,0,1 / p,1,1", {"id": "none"}, THREE),
    ("wer,wo,was / p,a,u / q,b,u / r,a,v / r,b,v", {"id": "wer", "columns": "wo"}, THREE),
    ("id,date / p,1/2/2024 / p,2/1/2024 / q,1/2/2024", {"dates": "dmy"}, {"11": 1, "01": 1}),
    ("id,date / p,1/2/2024 / p,2/1/2024 / q,1/2/2024", {"dates": "mdy"}, {"11": 1, "10": 1}),
    ("id,visit,ok / p,1,1 / p,2,0 / q,1,0 / q,2,1", {"count": "ok"}, {"10": 1, "01": 1}),
]
# fmt: on


@pytest.mark.parametrize(("text", "table", "notice"), UNDERSTOOD)
def test_understood(read, text, table, notice):
    outcome = read(text)
    assert outcome.table == table
    assert notice in outcome.notices if notice else not outcome.notices


@pytest.mark.parametrize(("text", "parts"), [(case[0], case[1:]) for case in REFUSED])
def test_refused(read, text, parts):
    with pytest.raises(rb.InputError) as error:
        read(text)
    assert all(part in str(error.value) for part in parts), error.value


@pytest.mark.parametrize(("text", "options", "table"), SETTLED)
def test_an_option_settles_the_doubt(read, text, options, table):
    assert read(text, **options).table == table


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b,sex / 1,0,F / 0,1,", {"strata": "sex"}, "Row 3, column 'sex' is blank"),
        ("a,b,sex / 1,0,F / 0,1,NA", {"strata": "sex"}, "Row 3, column 'sex' holds 'NA'"),
        ("id,list,sex / p,a,F / p,b,M", {"strata": "sex"}, "Row 3.*Row 2 puts the same unit"),
        ("a,b,sex / 1,0,F / 0,1,M", {"strata": "sx"}, "Did you mean 'sex'"),
        ("a,b / 1,0 / 0,1", {"columns": "a,b", "strata": "b"}, "column 'b' twice"),
        ("a,b / 1,0 / 0,1", {"sheet": "data"}, "--sheet does not apply"),
    ],
)
def test_refused_with_options(read, text, options, message):
    with pytest.raises(rb.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    "lists",
    [
        {"id": ["p", "q", "p"], "occasion": [1, 1, 2]},
        {"ch": ["011", "110"], "freq": [3, 4]},
        {"c1": [1, 0], "c2": [1, 1]},
        {"a": {"p": 1, "q": 0}, "b": {"p": 0, "q": 1}},
        {"a": pd.DataFrame({"id": [1, 2]}), "b": pd.DataFrame({"id": [2, 3]})},
    ],
)
def test_a_mapping_that_is_not_of_ids_is_refused(read, lists):
    with pytest.raises(rb.InputError, match="ids"):
        read(lists)


def test_a_formula_without_its_value_is_not_a_miss(read, workbook):
    rows = [["c1", "c2", "total"], [1, None, "=A2+B2"], [None, 1, "=A3+B3"], [1, 1, "=A4+B4"]]
    assert read(workbook(data=rows)).table == THREE
    with pytest.raises(rb.InputError, match="Row 5, column 'c2' holds '=A5'"):
        read(workbook(data=[*rows, [1, "=A5"]]))


def test_a_formula_with_its_value_is_that_value(read, workbook):
    source = zipfile.ZipFile(
        io.BytesIO(workbook(data=[["a", "b"], [1, "=X"], ["=X", 1], [1, "=Y"]]))
    )
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as target:
        for name in source.namelist():
            xml = re.sub(rb"><f>X</f>.*?</c>", b' t="str"><f>X</f><v></v></c>', source.read(name))
            target.writestr(name, re.sub(rb"<f>Y</f>.*?</c>", b"<f>Y</f><v>1</v></c>", xml))
    assert read(saved.getvalue()).table == THREE


def test_strata_that_differ_in_case_or_spaces_are_merged(read):
    outcome = read(
        "a,b,Site / 1,0,Oak wood / 0,1,oak  WOOD / 1,1,Oak wood  / 1,0,=1+1", strata="site"
    )
    assert outcome.data.covariates["Site"].tolist() == ["Oak wood"] * 3 + ["=1+1"]
    assert "'oak  WOOD' as 'Oak wood'" in outcome.notices


def test_codes_of_strata_are_not_rounded_together(read):
    data = read("a,b,plot / 1,0,1.1 / 0,1,1.10", strata="plot").data
    assert data.covariates["plot"].tolist() == ["1.1", "1.10"]


def test_other_columns_become_covariates(read):
    data = read(";a;b;sex;mass;age / 1;1;0;1;1.234,5;3 / 2;0;1;0;2,25;NA").data
    assert list(data.covariates) == ["sex", "mass", "age"]
    assert data.covariates["sex"].tolist() == [1, 0]
    assert data.covariates["mass"].tolist() == [1234.5, 2.25]
    assert data.covariates["age"] == pytest.approx([3, float("nan")], nan_ok=True)


def test_of_what_changes_the_mean_of_a_number_and_the_first_label_are_kept(read):
    outcome = read("id,visit,sex,mass,trap / p,3,F,,c / p,2,F,12,b / p,1,,10,a / q,1,M,9,d")
    kept = {name: values.tolist() for name, values in outcome.data.covariates.items()}
    assert kept == {"sex": ["F", "M"], "mass": [11, 9], "trap": ["a", "d"]}
    assert "the mean of mass and the first of trap" in outcome.notices


def field_notes(*rows):
    """Thirty animals caught over three nights, and then these rows."""
    usual = [f"V{unit},2024-05-{14 + night}" for unit in range(30) for night in (0, 1 + unit % 2)]
    return " / ".join(["tag,date", *usual, *rows])


@pytest.mark.parametrize("word", ["NEW", "escaped", "Not tagged", "tag lost", "unk"])
def test_a_remark_in_place_of_an_id_is_refused(read, word):
    with pytest.raises(rb.InputError, match=f"Row 62, column 'tag' holds '{word}'"):
        read(field_notes(f"{word},2024-05-14"))


@pytest.mark.parametrize(
    ("row", "notice"),
    [
        ("ran off,2024-05-14", "Took ran off"),
        ("V1,2023-05-14", "'2023-05-14' in row 62"),
        ("V1,2024-06-14", "'2024-06-14' in row 62"),
    ],
)
def test_an_odd_id_or_a_stray_date_is_pointed_out(read, row, notice):
    assert notice in read(field_notes(row)).notices
    assert not read(field_notes("V31,2024-05-20")).notices


def test_an_id_among_the_columns_gets_the_options_that_work(read):
    with pytest.raises(rb.InputError, match="Give --id tag --columns date"):
        read(field_notes(), columns="tag,date")
    assert read(field_notes(), id="tag", columns="date").data.n == 30


def test_a_total_of_more_occasions_is_not_offered_as_the_count(read):
    notices = read("id,a,b,c,total / p,1,0,1,2 / q,0,1,0,1 / r,1,1,1,3", columns="a,b").notices
    assert "--count none" in notices
    assert "--count total" not in notices


@pytest.mark.parametrize("cell", ["#DIV/0!", "#WERT!", "Err:502", "Inf", "escaped"])
def test_one_error_leaves_a_measurement_numeric(read, cell):
    outcome = read(f"id,a,b,wt / p,1,0,9.5 / q,0,1,{cell} / r,1,1,11 / s,1,0,10")
    assert outcome.data.covariates["wt"] == pytest.approx([9.5, float("nan"), 11, 10], nan_ok=True)
    assert f"{cell!r} in row 3" in outcome.notices


def test_a_code_among_numbers_leaves_them_labels(read):
    data = read("id,a,b,trap / p,1,0,1 / q,0,1,2b / r,1,1,2 / s,1,0,3").data
    assert data.covariates["trap"].tolist() == ["1", "2b", "2", "3"]
