"""Look-alikes of the files that common loggers write."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from heatstep.reduction.experiment.channels import surfaces
from heatstep.reduction.experiment.request import Request


def summary(record):
    return [(c.name, c.number, c.unit, c.role) for c in record.channels]


def test_a_benchlink_export_is_found_below_its_table_of_settings(read):
    settings = "".join(f"{n},,Temp (Type K),None,C,False,1,0,C,Off,0,0\n" for n in range(101, 121))
    rows = "".join(f"{n + 1},3/04/2023 13:46:5{n}:479,2{n}.125,0,-9.9E+37,0\n" for n in range(8))
    text = (
        "Name:,Data 4\nAcquisition Date:,3/04/2023 1:46:50 PM\nTotal Channels:,20\n"
        f"Channel,Name,Function,Range,Unit,Scale,Gain,Offset,Label,Test,Low,High\n{settings}"
        "Scan Control:,Start Action:,Immediately\n"
        f"Scan,Time,101 (C),Alarm 101,102 (C),Alarm 102\n{rows}"
    )
    record = read(text.encode("utf-16"))
    assert summary(record)[:3] == [
        ("Scan", 1, "", "other"),
        ("101 (C)", 3, "°C", "temperature"),
        ("Alarm 101", 4, "", "other"),
    ]
    assert_array_equal(record.channel("3").time, np.arange(8))
    assert_array_equal(record.channel("3").values, 20.125 + np.arange(8))
    assert len(record.channel("102 (C)").valid) == 0
    assert record.cautions == ()


def test_a_picolog_export_has_its_time_under_an_empty_name(read):
    record = read('"","Channel 1 Ave. (C)"\n"00:00:00","20.5"\n"00:00:01","21.5"\n')
    assert summary(record) == [("Channel 1 Ave. (C)", 2, "°C", "temperature")]
    assert_array_equal(record.channels[0].time, [0, 1])


def test_a_graphtec_export_takes_its_units_row_and_milliseconds(read):
    record = read(
        "Model,GL240\nSampling interval,500ms\nAMP settings\n"
        "CH,Signal name,Input,Range,Filter,Span,,\n"
        'CH1,"a",TEMP,TC_K,Off,100.0,0.0,degC\nCH2,"b",DC,1V,Off,1.0,-1.0,V\nData\n'
        "Number,Date&Time,ms,CH1,CH2,Alarm1-10,AlarmOut\n"
        "NO.,Time,ms,degC,V,A1234567890,A1234\n"
        "1,2023/04/03 10:00:00,0,+ 20.5,+++++++,LLLLLLLLLL,LLLL\n"
        "2,2023/04/03 10:00:00,500, BURNOUT,- 0.25,LLLLLLLLLL,LLLL\n"
        "3,2023/04/03 10:00:01,0,+ 21.5,+ 0.50,LLLLLLLLLL,LLLL\n"
    )
    assert summary(record)[1:] == [("CH1", 4, "°C", "temperature"), ("CH2", 5, "V", "other")]
    assert_array_equal(record.channel("CH1").time, [0, 0.5, 1])
    assert_array_equal(record.channel("CH1").values, [20.5, np.nan, 21.5])
    assert_array_equal(record.channel("CH2").values, [np.nan, -0.25, 0.5])


@pytest.mark.parametrize("header", ["Time,TObj,\n", ""])
def test_an_optris_export_takes_its_unit_from_the_settings(read, header):
    (channel,) = read(
        "[Connect DataFile][1.1]\nDate:,03.04.2023\nTime:,10:00:00.000\nUnit:,°F\nValues:,1\n"
        f"{header}00:00:00.000,73.0,\n00:00:00.050,73.1,\n00:00:00.100,73.2,\n---\nEnd of File\n"
    ).channels
    assert channel.unit == "°F"
    assert_array_equal([channel.time, channel.values], [[0, 0.05, 0.1], [73.0, 73.1, 73.2]])


def test_a_campbell_export_has_three_header_rows(read):
    record = read(
        '"TOA5","rig","CR1000","1234"\n"TIMESTAMP","RECORD","Wall"\n'
        '"TS","RN","Deg C"\n"","","Smp"\n'
        '"2023-04-03 10:00:00",0,20.5\n"2023-04-03 10:00:00.5",1,"NAN"\n'
    )
    assert summary(record)[1] == ("Wall", 3, "°C", "surface")


LABVIEW = "LabVIEW Measurement\t\nSeparator\tTab\nDate\t2023/04/03\n***End_of_Header***\t\n\n"


def segment(began, x0, rows, intervals="0,5\t0,5"):
    return (
        f"Notes\tfan at 2\nChannels\t2\t\t\nSamples\t2\t2\t\nDate\t2023/04/03\t2023/04/03\t\n"
        f"Time\t{began}\t{began}\t\nY_Unit_Label\tDeg C\tVolts\t\nX_Dimension\tTime\tTime\t\n"
        f"X0\t{x0}\t{x0}\t\nDelta_X\t{intervals}\t\n***End_of_Header***\t\t\t\n"
        f"X_Value\tWall\tFan\tComment\n{rows}\n"
    )


@pytest.mark.parametrize("x", [("0,0", "0,5", "1,0", "1,5"), ("",) * 4])
@pytest.mark.parametrize("between", ["", LABVIEW])
def test_labview_segments_are_one_record(read, x, between):
    first = segment("10:00:00", "0", f"{x[0]}\t20,5\t1,0\tstart\n{x[1]}\t21,5\t1,0\n")
    second = segment("10:00:00", "1", f"{x[2]}\t22,5\t1,0\n{x[3]}\t23,5\t1,0\n")
    record = read(LABVIEW + first + between + second)
    assert summary(record) == [("Wall", 2, "°C", "surface"), ("Fan", 3, "Volts", "other")]
    assert_array_equal(record.channels[0].time, [0, 0.5, 1, 1.5])
    assert_array_equal(record.channels[0].values, [20.5, 21.5, 22.5, 23.5])
    assert record.cautions == ()


@pytest.mark.parametrize(
    ("began", "times", "code"),
    [
        ("10:00:02,25", [0, 0.5, 2.25, 2.75], "segments-joined"),
        ("10:00:00", [0, 0.5, 0, 0.5], "time-backwards"),
    ],
)
def test_segments_that_restart_are_placed_only_by_their_headers(read, codes, began, times, code):
    rows = "\t20,5\t1,0\n\t21,5\t1,0\n"
    record = read(LABVIEW + segment("10:00:00", "0", rows) + segment(began, "0", rows))
    assert_allclose(record.channels[0].time, times)
    assert codes(record) == {code}


def test_a_labview_channel_with_its_own_interval_keeps_it(read):
    rows = "0,0\t20,5\t1,0\n0,5\t21,5\t1,0\n"
    wall, fan = read(LABVIEW + segment("10:00:00", "0", rows, "0,5\t2")).channels
    assert_array_equal([wall.time, fan.time], [[0, 0.5], [0, 2]])


@pytest.mark.parametrize("x", [("0", "500"), ("", "")])
def test_labviews_x_is_in_the_unit_of_its_label(read, x):
    text = segment("10:00:00", "0", "{}\t20,5\t1,0\n{}\t21,5\t1,0\n".format(*x), "500\t500")
    record = read(LABVIEW + text.replace("X0", "X_Unit_Label\tms\tms\nX0"))
    assert_array_equal(record.channels[0].time, [0, 0.5])


def test_labviews_x_belongs_to_the_channel_with_the_most_samples(read):
    rows = "0,0\t20,5\t1,0\n0,5\t21,5\t1,0\n1,0\t\t1,0\n"
    wall, fan = read(LABVIEW + segment("10:00:00", "0", rows, "2\t0,5")).channels
    assert_array_equal([wall.time, fan.time], [[0, 2, 4], [0, 0.5, 1]])


def test_single_labview_points_follow_x_and_without_it_their_interval_is_doubted(read, codes):
    def record(*x):
        text = segment("10:00:00", "0", "{}\t20,5\t1,0\n{}\t21,5\t1,0\n".format(*x), "0,001\t1")
        return read(LABVIEW + text.replace("Samples\t2\t2", "Samples\t1\t1"))

    assert_array_equal([each.time for each in record("0,0", "0,5").channels], [[0, 0.5]] * 2)
    assert codes(record("0,0", "0,5")) == set()
    assert codes(record("", "")) == {"time-assumed"}


def test_labview_channels_that_began_apart_but_share_x0_are_reported(read, codes):
    text = segment("10:00:00", "0", "\t20,5\t1,0\n\t21,5\t1,0\n")
    assert codes(read(LABVIEW + text.replace("10:00:00", "10:00:03", 1))) == {"time-assumed"}


def rows(pattern):
    return "".join(pattern.format(n=n, count=n + 1, wall=70.5 + n) + "\n" for n in range(6))


OTHER_LOGGERS = {
    "HOBO": '"Plot Title: 1"\n"#","Date Time, GMT-05:00","Temp, °F (S/N: 1)","Host Connected"\n'
    + rows("{count},04/03/23 01:00:0{n} PM,{wall},"),
    "Yokogawa": ',,"Ch.","CH1","CH2"\n,,"Tag","Wall","Fan"\n,,"Unit","^F","V"\n'
    '"Date","Time","sec"\n' + rows('"2023/04/03","10:00:0{n}",0.500,{wall},1.5'),
    "Fluke": "Reading,Sample,,Start Time\n" + rows("{count},{wall},°F,4/3/2023 10:00:0{n}.1"),
    "Omega": "date\ttime\t1ch\ttype\tunit\n" + rows("2023-04-03\t10:00:0{n}\t{wall}\tK\tF"),
    "Omega with a type": "Time (s),T1 (°F),TC Type\n" + rows("{n},{wall},K"),
    "Extech": "Place\tTime\tValue\tUnit\n" + rows("{count}\t10:00:0{n}\t000{wall}\tT1 KTemp F"),
    "Testo": "Kanäle: 1;K1 [°F];20,0;30,7\n\nid;Datum/Uhrzeit;Wand[°F]\n"
    + rows("{count};03.04.2023 10:00:0{n};{wall}"),
    "Arduino monitor": "09:59:59.001 -> ms,wall_F\n" + rows("10:00:0{n}.123 -> {n}000,{wall}"),
    "Arduino labels": rows("10:00:0{n}.123 -> Ambient = 68.0*F\tObject = {wall}*F"),
    "Arduino plotter": "Booting\n" + rows("millis:{n}000,wall_F:{wall}"),
    "pandas": ",time,T_degF\n" + rows("{count}0,0 days 00:00:0{n},{wall}"),
    "R": '"time_s" "T_degF"\n' + rows('"{count}" {n} {wall}'),
    "Dewesoft": "Sample rate: 1\n\nEvents\nType\tEvent\tTime\n1\tstarted\t0\n\nData1\n"
    "Time (s)\tAI 1 (°F)\n" + rows("{n}\t{wall}"),
    "BenchVue": "Model,DAQ970A\n\nScan Sweep Time (Sec),Scan Number,101 (°F)- Wall\n"
    + rows("2023-04-03 10:00:0{n}.250,{count},{wall:.8E}"),
    "Hioki": '"Trigger Time","\'23-04-03 10:00:00"\n"Time","CH-1[F]","ALM-CH1","ALM-OUT","Event",\n'
    + rows("'23-04-03 10:00:0{n},{wall: .5E},0,0,0,"),
    "Campbell with no units": '"TOA5","rig"\n"TIMESTAMP","RECORD","TC_F_Avg"\n"TS","RN",""\n'
    '"","","Avg"\n' + rows('"2023-04-03 10:00:0{n}",{n},{wall}'),
    "Lascar": "rig,Time,Thermocouple(°F),Serial Number\n" + rows("{count},10:00:0{n},{wall},123"),
    "DAQami": '"Scan Rate: 1"\n"Sample","Date/Time","AI0 (°F)"\n'
    + rows('"{n}","4/3/2023 1:00:0{n}.4 PM","{wall}"'),
    "R's names": '"","Time..ms.","TC...F."\n' + rows('"{count}",{n}000,{wall}'),
    "MATLAB's names": "Time_ms_,TC__F_\n" + rows("{n}000,{wall}"),
    "ctime": "time,T_degF\n" + rows("Mon Apr  3 10:00:0{n} 2023,{wall}"),
    "FLIR": "Frame,Time,Box 1 [F]\n" + rows("{n},093:10:00:0{n}.033000,{wall}"),
}


@pytest.mark.parametrize("logger", OTHER_LOGGERS)
def test_a_loggers_one_temperature_is_the_surface_with_its_unit_and_times(read, logger):
    record = read(OTHER_LOGGERS[logger])
    (wall,) = surfaces(record, Request())
    assert wall.unit == "°F"
    assert_allclose([wall.time, wall.values], [np.arange(6), 70.5 + np.arange(6)], atol=1e-9)
    assert record.cautions == wall.cautions == ()


def test_a_recorders_unit_of_time_does_not_make_its_channels_times(read):
    text = '"VUnit","°F"\n"HOffset",0.0\n"HUnit","s"\n\n' + rows("{n},{wall}")
    (wall,) = read(text, time="1").channels
    assert (wall.unit, wall.values[0]) == ("°F", 70.5)


def test_a_labelled_line_that_is_cut_or_garbled_is_left_out_with_a_warning(read):
    record = read(rows("t={n} s, wall={wall} F") + "t=6 s, wa7.5 F\nt=7 s, wall=7")
    assert_array_equal(record.channels[0].values, 70.5 + np.arange(6))
    assert record.cautions[0].message.startswith("2 line(s)")
