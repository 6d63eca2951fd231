"""Text files as the archives lay them out, with invented numbers.

In a row, ``a`` and ``b`` are state, ``e`` is an error, ``q`` a flag and ``n`` a count; ``d`` is a
date, ``y`` its decimal year, ``i`` the row's number and ``age`` rises with it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

ROWS = 72


class Layout(NamedTuple):
    head: str
    row: str
    step: str
    state: str = "a"
    foot: str = ""


NOAA_PALEO = """\
# An invented lake
#-----------------
# Chronology:
# depth\tage\terror
# 10\t250\t30
#-----------------
# Variables
## depth_cm\tdepth,,,centimeter,,paleolimnology,,,N,
## age_calBP\tage,,,calendar year before present,,paleolimnology,,,N,
## d18O\tdelta 18O,calcite,,per mil VPDB,,paleolimnology,,,N,
## d18O_x\tdelta 18O,calcite,one standard deviation,per mil VPDB,,paleolimnology,,,N,
# Missing_Values: NaN
"""
PANGAEA = """\
/* DATA DESCRIPTION:
Citation:\tNobody (2000): An invented core. PANGAEA
Parameter(s):\tDEPTH, sediment/rock [m] (Depth sed) * GEOCODE
\tAGE [ka BP] (Age) * GEOCODE
Size:\t144 data points
*/
"""
SEA_LEVEL = """\
HDR column description
HDR 1 altimeter type 0=dual-frequency  999=single frequency
HDR 2 merged file cycle #
HDR 3 year+fraction of year (mid-cycle)
HDR 4 number of observations
HDR 5 number of weighted observations
HDR 6 GMSL (Global Isostatic Adjustment (GIA) not applied) variation (mm) with respect to a mean
HDR 7 standard deviation of GMSL (GIA not applied) variation estimate (mm)
HDR* 8 GMSL (GIA applied) variation (mm)
HDR
HDR Missing or bad value flag: 99900.000
HDR Header_End---------------------------------------
"""
RDB = "# Invented gauge\n#    TS   parameter     statistic     Description\n#\n"

LAYOUTS = {
    "noaa paleo": Layout(
        NOAA_PALEO + "depth_cm\tage_calBP\td18O\td18O_x", "{i}.5\t{age}\t{a}\t{e}", "age"
    ),
    "noaa paleo, a range of ages": Layout(
        "# Data:\ndepth_top\tdepth_bot\tage_BP\tage_min\tage_max\tSST\tSST_lower\tSST_upper\tnotes",
        "{i}\t{i}.9\t{age}\t{young}\t{old}\t{a}\t{low}\t{high}\tNA",
        "age",
    ),
    "noaa paleo, two ages": Layout("age_BP\tage_CE\td18O", "{age}\t{ce}\t{a}", "age"),
    "noaa paleo, an age's error": Layout(
        "depth_mm\tage_calkaBP\tage_err\td18OcarbVPDB\td13CcarbVPDB",
        "{i}\t{ka}\t{e}\t{a}\t{b}",
        "age",
        "ab",
    ),
    "noaa paleo, an age of one word": Layout("depth\tyrBP\tdD", "{i}\t{age}\t{a}", "age"),
    "noaa paleo, tree rings": Layout(
        "age_CE\ttrsgi\tsamp.depth\tEPS\trbar", "{year}\t{a}\t{n}\t0.9{q}\t0.4{q}", "YS"
    ),
    "noaa paleo, a chronology's versions": Layout(
        "year\tstd\tres\tnum", "{year}\t{a}\t{b}\t{n}", "YS", "ab"
    ),
    "noaa paleo, before the template": Layout(
        "NAME OF DATA SET: An invented ice core\nLAST UPDATE: 11/2007\n\nDATA:\n"
        "Column 1: Bag number\nColumn 2: Top depth (m)\nColumn 3: Age (years before 1950)\n\n"
        "Bag         ztop          Age         Deuterium    Temperature",
        "{i}   {i}.55   {age}   {a}   {b}",
        "age",
        "ab",
    ),
    "noaa paleo, an ice core's counting error": Layout(
        "Age (yr b2k)\tDepth (m)\td18O (permil)\tMCE (yr)", "{age}\t{i}.2\t{a}\t{tenth}", "age"
    ),
    "gml, a header of names": Layout(
        "# Invented.\nyear,month,decimal date,average,deseasonalized,ndays,sdev,unc",
        "{d.year},{d.month},{y},{a},{b},{n},{e},{e2}",
        "MS",
        "ab",
    ),
    "gml, global": Layout(
        "# Invented.\n#\n# year   month   decimal     average   average_unc   trend   trend_unc",
        " {d.year}  {d.month}  {y}  {a}  {e}  {b}  {e2}",
        "MS",
        "ab",
    ),
    "gml, annual": Layout("# Invented.\n#\n# year     mean      unc", "  {year}  {a}  {e}", "YS"),
    "gml, growth": Layout("# Invented.\n#\n# year  ann inc   unc", "  {year}  {a}  {e}", "YS"),
    "gml, daily": Layout(
        "# These values are invented\n#", " {d.year} {d.month} {d.day} {y} {a}", "D"
    ),
    "gml, flasks": Layout(
        "# number_of_header_lines: 3\n# comment: invented\n# data_fields: site year month value",
        "XYZ {d.year} {d.month} {a}",
        "MS",
    ),
    "gml, in situ": Layout(
        "# value:_FillValue : -999.99\n# VARIABLE ORDER\n"
        "site_code year month day hour minute second datetime time_decimal midpoint_time value "
        "value_std_dev nvalue latitude longitude altitude elevation intake_height qcflag",
        "XYZ {d.year} {d.month} {d.day} 0 0 0 {d:%Y-%m-%dT%H:%M:%SZ} {y} {epoch} {a} {e} {n} "
        "19.5 -155.6 3437.0 3397.0 40.0 ...",
        "D",
    ),
    "cpc": Layout("YR   MON  NINO1+2  ANOM", "{d.year}  {d.month}  {a}  {b}", "MS", "ab"),
    "psl, csv": Layout(
        "Date, AMO missing value -99.99 https://example.org/amo", "{d:%Y-%m-%d},  {a}", "MS"
    ),
    "pangaea": Layout(
        PANGAEA + "Depth sed [m]\tAge [ka BP]\tG. ruber δ18O [‰ PDB]\tδ18O std dev [±]\tNOBS [#]",
        "{i}.05\t{ka}\t{a}\t{e}\t{n}",
        "age",
    ),
    "pangaea, an event": Layout(
        PANGAEA + "Event\tDate/Time\tLatitude\tLongitude\tDepth water [m]\tTemp [°C]\tSal\tQF sal",
        "PS1\t{d:%Y-%m-%dT%H:%M}\t54.{n}\t7.{n}\t{q}.5\t{a}\t{b}\t{q}",
        "D",
        "ab",
    ),
    "pangaea, calibrated ages": Layout(
        PANGAEA + "Sample label\tDepth top [m]\tDepth bot [m]\tCal age [ka BP] (median)\t"
        "Cal age min [ka BP]\tCal age max [ka BP]\tAge e [±]\tSST (1-12) [°C]\tSST e [±]",
        "A-{i}\t{i}.0\t{i}.5\t{ka}\t{young}\t{old}\t{e2}\t{a}\t{e}",
        "age",
    ),
    "nsidc, monthly": Layout(
        "year, mo,    data-type, region, extent,   area",
        "{year},  9,      Goddard,      N,   {a},   {b}",
        "YS",
        "ab",
    ),
    "nsidc, masie": Layout(
        "Invented sea ice extent, Values are in km2\nyyyyddd, (0) Northern_Hemisphere, (1) Bay",
        "{d:%Y%j}, {a}, {b}",
        "D",
        "ab",
    ),
    "fluxnet, monthly": Layout(
        "TIMESTAMP,NEE_VUT_REF,NEE_VUT_REF_QC,NEE_VUT_REF_RANDUNC,NEE_VUT_25,NEE_VUT_SE,TA_F,LE_CORR",
        "{d:%Y%m},{a},0.{n},{e},{low},{e2},{b},-9999",
        "MS",
        "ab",
    ),
    "fluxnet, weekly": Layout(
        "TIMESTAMP_START,TIMESTAMP_END,TA_F", "{d:%Y%m%d},{next:%Y%m%d},{a}", "7D"
    ),
    "fluxnet, yearly": Layout("TIMESTAMP,GPP_NT_VUT_REF", "{year},{a}", "YS"),
    "ameriflux": Layout(
        "# Site: US-Xx1,,,,\n# Version: 1-5,,,,\nTIMESTAMP_START,TIMESTAMP_END,FC,FC_SSITC_TEST,H",
        "{d:%Y%m%d%H%M},{next:%Y%m%d%H%M},{a},{q},{b}",
        "30min",
        "ab",
    ),
    "usgs, monthly": Layout(
        RDB + "agency_cd\tsite_no\tparameter_cd\tts_id\tyear_nu\tmonth_nu\tmean_va\tcount_nu\n"
        "5s\t15s\t5s\t3n\t4s\t2s\t12n\t8n",
        "USGS\t0001\t00060\t7\t{d.year}\t{d.month}\t{a}\t{n}",
        "MS",
    ),
    "usgs, peaks": Layout(
        RDB + "agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tgage_ht\tgage_ht_cd\n"
        "5s\t15s\t10d\t6s\t8s\t33s\t8s\t27s",
        "USGS\t0001\t{d:%Y-%m-%d}\t{seldom}\t{a}\t{q}\t{b}\t",
        "YS",
        "ab",
    ),
    "usgs, from R": Layout(
        '"","agency_cd","site_no","Date","X_00060_00003","X_00060_00003_cd"',
        '"{i}","USGS","0001",{d:%Y-%m-%d},{a},"A"',
        "D",
    ),
    "usgs, water data": Layout(
        "x,y,time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,"
        "unit_of_measure,approval_status,qualifier,last_modified",
        "-77.1,38.9,ab12,USGS-0001,00060,00003,{d:%Y-%m-%d},{a},ft^3/s,Approved,,"
        "2025-03-1{q} 01:02:03+00:00",
        "D",
    ),
    "earth engine, a chart": Layout("system:time_start,NDVI", '"{d:%b %d, %Y}",{a}', "16D"),
    "earth engine, a region": Layout(
        "id,longitude,latitude,time,NDVI,SummaryQA",
        "{d:%Y_%m_%d},10.5,50.5,{epoch}000,{a},{q}",
        "16D",
    ),
    "earth engine, milliseconds": Layout(
        "system:index,EVI,system:time_start,.geo", "{i},{a},{epoch}000,", "16D"
    ),
    "earth engine, exponents": Layout("system:index,millis,mean", "{i}_0,{millis:.9E},{a}", "16D"),
    "earth engine, landsat": Layout(
        "system:index,SUN_ELEVATION,NDVI,QA_PIXEL,.geo",
        "1_LC08_044034_{d:%Y%m%d}_0,{n}.1,{a},2182{q},",
        "16D",
    ),
    "earth engine, modis": Layout(
        "system:index,DayOfYear,DetailedQA,NDVI,RelativeAzimuth,SolarZenith,ViewZenith",
        "{d:%Y_%m_%d}_0,{d.day_of_year},211{q},{a},-{n},4{n},1{n}",
        "16D",
    ),
    "modis, a composite's date": Layout("modis_date,value", "A{d:%Y%j},{a}", "16D"),
    "nasa, sea level": Layout(
        SEA_LEVEL, "  0  {i}  {y}  46{n}  33{n}.5  {a}  {e}  {b}", "MS", "ab"
    ),
    "nasa, ice": Layout(
        "HDR Invented mass\nHDR column description\nHDR 1 TIME (year.decimal)\n"
        "HDR 2 Greenland mass (Gigatonnes)\nHDR 3 Greenland mass 1-sigma uncertainty (Gigatonnes)\n"
        "HDR Header_End----",
        "{y}  {a}  {e}",
        "MS",
    ),
    "nasa, power": Layout(
        "-BEGIN HEADER-\nInvented daily data\nLocation: Latitude 10   Longitude 20\n"
        "The value for missing source data: -999\n-END HEADER-\nYEAR,MO,DY,T2M,RH2M",
        "{d.year},{d.month},{d.day},{a},{b}",
        "D",
        "ab",
    ),
    "hadcrut": Layout(
        "Time,Anomaly (deg C),Lower confidence limit (2.5%),Upper confidence limit (97.5%)",
        "{d:%Y-%m},{a},{low},{high}",
        "MS",
    ),
    "ghcn": Layout(
        '"STATION","DATE","LATITUDE","ELEVATION","TMAX","TMAX_ATTRIBUTES"',
        '"US01","{d:%Y-%m-%d}","40.1","30.5","{a}",",,{q}"',
        "D",
    ),
    "ndbc": Layout(
        "#YY  MM DD hh mm WTMP  ATMP  VIS\n#yr  mo dy hr mn degC  degC  nmi",
        "{d:%Y %m %d %H %M} {a} {b} 99.0",
        "h",
        "ab",
    ),
    "erddap": Layout(
        "time,latitude,longitude,sst,sst_qc_agg\nUTC,degrees_north,degrees_east,degree_C,",
        "{d:%Y-%m-%dT%H:%M:%SZ},10.5,20.5,{a},{q}",
        "D",
    ),
    "a logger": Layout(
        '"TOA5","site","CR1000","123","Std.32","CPU:x.CR1","456","Table1"\n'
        '"TIMESTAMP","RECORD","AirT_Avg","AirT_Std"\n"TS","RN","Deg C","Deg C"\n"","","Avg","Std"',
        '"{d:%Y-%m-%d %H:%M:%S}",{i},{a},{e}',
        "30min",
    ),
}


def written(layout):
    rng = np.random.default_rng(3)
    state = {"a": rng.normal(12, 2, ROWS).round(3), "b": rng.normal(30, 4, ROWS).round(3)}
    dates = pd.date_range("1941", periods=ROWS + 1, freq=layout.step.replace("age", "D"))
    dates += pd.DateOffset(years=0 if layout.step == "YS" else 60)
    rows = []
    for i, (a, b, d) in enumerate(zip(*state.values(), dates, strict=False)):
        age, (e, e2) = 100 + 20 * i + int(rng.integers(9)), rng.uniform(0.1, 0.6, 2).round(2)
        cells = {"a": a, "b": b, "d": d, "e": e, "e2": e2, "i": i + 1, "next": dates[i + 1]}
        cells |= {"q": rng.integers(3), "n": rng.integers(10, 31), "year": d.year, "tenth": i // 9}
        cells |= {
            "age": age,
            "ka": age / 1000,
            "ce": 1950 - age,
            "seldom": "" if i % 9 else "14:30",
        }
        cells |= {"young": round(age - 90 * e), "old": round(age + 90 * e2)}
        cells |= {"low": round(a - e, 3), "high": round(a + e2, 3)}
        cells |= {"y": round(d.year + (d.day_of_year - 0.5) / 365.25, 4)}
        cells |= {"epoch": int(d.timestamp()), "millis": 1000 * d.timestamp()}
        rows.append(layout.row.format(**cells))
    text = "\n".join([layout.head.rstrip("\n"), *rows, layout.foot])
    return text, np.column_stack([state[name] for name in layout.state]), dates[:-1]


@pytest.mark.parametrize("name", LAYOUTS)
def test_only_the_state_is_read_and_on_the_right_time(read, name):
    layout = LAYOUTS[name]
    text, state, dates = written(layout)
    found = read(text)
    time = found.about["time"]
    assert len(found.names) == len(layout.state), found.names
    assert (time["kind"] == "age") == (layout.step == "age"), time
    np.testing.assert_array_equal(found.values, state[::-1] if layout.step == "age" else state)
    if layout.step == "age":
        assert time["unit"] in ("year", "kyr")
    else:
        seconds = {"second": 1, "day": 86400, "year": 365.25 * 86400}[time["unit"]]
        elapsed = (dates - dates[0]).total_seconds()
        np.testing.assert_allclose(
            (found.time - found.time[0]) * seconds, elapsed, atol=elapsed[1] / 10
        )
