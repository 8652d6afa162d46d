"""Numbers, dates, times, durations and money, and the slots that hold them. The phrases are model-written."""

import datetime
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from marked import corpus
from needs import need

import atiscore
from atiscore import InputError, Tagger, write_corpus
from atiscore.slu._slot_types import with_values
from atiscore.values import KINDS, Money, read_value, standard_form
from atiscore.values._holidays import easter

NOW = datetime.datetime(2030, 1, 31, 9, 15)  # a Thursday
READINGS = {
    "number": """seven=7|Ninety-one=91|six hundred and four=604|twelve hundred=1200|3.2 million=3200000|minus four=-4
        |1,250.5=1250.5|4,5=4.5|1½=1.5|two and a half=2.5|five eighths=0.625|half a million=500000|a dozen=12|.5=0.5
        |a million and a half=1500000|three point one four=3.14|eighteen oh six=1806|6 guests=6|٤٢=42|2e-7=0.0000002
        |two thousand million=2000000000|three of us=|5 or 6=|1.2.3=|4/0=|two zillion=|thirty first=|a=1|lamp=|=""",
    "ordinal": "the forty-second=42|103rd=103|two hundredth=200|first=1|nine=|last=",
    "date": """today=2030-01-31|the day after tomorrow=2030-02-02|Monday=2030-02-04|this Friday=2030-02-01
        |next Friday=2030-02-08|last Monday=2030-01-21|this past Monday=2030-01-28|the 30th=2030-03-30|Jan 2=2031-01-02
        |the ninth of June nineteen ninety=1990-06-09|Sat, 2 Feb=2030-02-02|4/5=2030-04-05|25/12/29=2029-12-25
        |4.5.2031=2031-05-04|2031-07-08=2031-07-08|29 Feb=2032-02-29|in a month=2030-02-28|ten days ago=2030-01-21
        |a week from Saturday=2030-02-09|Good Friday 2031=2031-04-11|Christmas Eve=2030-12-24|2 Mar next year=2031-03-02
        |first Monday of May=2030-05-06|31 April=|29/2/2031=|Sunday 2 Feb 2030=|13/13=|two weeks=|June=
        |in 9999 years=""",
    "time": """6:05 p.m.=18:05:00|twelve am=00:00:00|noon=12:00:00|quarter to midnight=23:45:00|ten past four=04:10:00
        |nine oh five in the evening=21:05:00|two at night=02:00:00|23h15=23:15:00|half six=06:30:00|8 o’clock=08:00:00
        |eleven forty five=11:45:00|25:00=|7:61=|14 am=|soon=""",
    "datetime": """tomorrow at 7pm=2030-02-01T19:00:00|8:30=2030-02-01T08:30:00|in 90 minutes=2030-01-31T10:45:00
        |nine tonight=2030-01-31T21:00:00|Friday evening at six=2030-02-01T18:00:00|right now=2030-01-31T09:15:00
        |2030-03-04T05:06=2030-03-04T05:06:00|3 May=2030-05-03T00:00:00|tomorrow evening=|31 June at noon=""",
    "duration": """twenty five minutes=PT25M|an hour and a half=PT1H30M|half an hour=PT30M|1h 20m=PT1H20M|1.5 s=PT1.5S
        |three quarters of an hour=PT45M|2 weeks and a day=P15D|a couple of nights=P2D|1:30=PT1H30M|0 seconds=PT0S
        |6 nights 7 days=|a few minutes=|minus two hours=|forty=""",
    "money": """$7.25=7.25 USD|four pounds ten=4.1 GBP|nine euros and five cents=9.05 EUR|80p=0.8 GBP|CHF 1'200=1200 CHF
        |two million Canadian dollars=2000000 CAD|-$3=-3 USD|₹2 lakh=200000 INR|40=|dollars=|$5 or $6=""",
}
CASES = [(kind, *case.strip().rsplit("=", 1)) for kind, cases in READINGS.items() for case in cases.split("|")]


@pytest.mark.parametrize(("kind", "text", "form"), CASES)
def test_english(kind, text, form):
    value = read_value(text, kind, now=NOW)
    assert ("" if value is None else standard_form(value)) == form


def test_the_values_are_pythons():
    found = [
        read_value(*pair, now=NOW.date()) for pair in [("2.0", "number"), ("3 yen", "money"), ("a day", "duration")]
    ]
    assert found == [2, Money(amount=3, currency="JPY"), datetime.timedelta(1)]
    assert type(found[0]) is int
    assert read_value("4/5", "date", now=NOW, day_first=True) == datetime.date(2030, 5, 4)
    assert read_value("noon", "datetime", now="2030-01-31T09:00Z").isoformat() == "2030-01-31T12:00:00+00:00"
    assert [str(easter(year)) for year in (1943, 2000, 2038)] == ["1943-04-25", "2000-04-23", "2038-04-25"]


@pytest.mark.parametrize(
    ("language", "text", "kind", "form"),
    [
        ("es", "ochocientos veintiséis mil cuatro", "number", "826004"),
        ("es", "1.250,75", "number", "1250.75"),
        ("es", "siete y medio", "number", "7.5"),
        ("es", "nueve euros", "money", "9 EUR"),
        ("es", "5 de marzo de 2031", "date", "2031-03-05"),
        ("fr", "quatre-vingt-douze", "number", "92"),
        ("fr", "moins six virgule cinq", "number", "-6.5"),
        ("fr", "demain", "date", "2030-02-01"),
        ("de", "neunhundertfünfundvierzig", "number", "945"),
        ("de", "viereinhalb Millionen", "number", "4500000"),
    ],
)
def test_other_languages(language, text, kind, form):
    need("text_to_num"), need("dateparser")
    assert standard_form(read_value(text, kind, now=NOW, language=language)) == form


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "colour"}, "choose from number"),
        ({"language": "xx"}, "choose from en"),
        ({"now": "soon"}, "write it as"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(InputError, match=cause):
        read_value("5", **{"kind": "date"} | options)


WORDS = sorted({word for _, text, _ in CASES for word in text.split()})


@given(st.lists(st.lists(st.sampled_from(WORDS) | st.text(max_size=3), max_size=6), min_size=20, max_size=20))
def test_any_words_give_a_value_or_none(texts):
    for value in (read_value(" ".join(words), kind, now=NOW) for words in texts for kind in KINDS):
        assert value is None or standard_form(value)


@given(st.datetimes(datetime.datetime(1900, 1, 1), datetime.datetime(2200, 1, 1)))
def test_what_strftime_writes_reads_back(moment):
    moment = moment.replace(second=0, microsecond=0, fold=0)
    for layout in ("%Y-%m-%d %H:%M", "%A %d %B %Y at %I:%M %p", "%b %d, %Y, %H:%M", "%I:%M%p on %m/%d/%Y"):
        assert read_value(moment.strftime(layout), "datetime", now=NOW) == moment


DIARY = corpus(
    timer="set a timer for {length:ten minutes}|count down {length:5 minutes}|a timer of {length:an hour} please",
    meet="meet on {from.day:Friday}|free from {from.day:3 May} to {to.day:Sunday}|meet {from.day:tomorrow} please",
)
TYPES = {"length": "duration", "day": "date"}


def test_typed_slots_are_found_and_read():
    text = "set a timer for two hours and twenty five minutes"
    model = Tagger.train(DIARY, slot_types=TYPES)
    assert model.parse(text).slots == (("length", text[16:], 16, len(text), "PT2H25M"),)
    assert [slot.value for slot in Tagger.train(DIARY).parse(text).slots] != [text[16:]]
    (frame,) = model.parse_batch(["free from next Monday to 12 March"], now=NOW)
    assert [(slot.name, slot.canonical) for slot in frame.slots] == [
        ("from.day", "2030-02-04"),
        ("to.day", "2030-03-12"),
    ]
    assert model.parse_kbest("meet tomorrow", now=NOW)[0].slots[0].canonical == "2030-02-01"
    assert model.update(DIARY[:1]).parse("meet on 31 April").slots[0].canonical is None
    for references in (DIARY, [frame.unaligned() for frame in DIARY]):
        assert model.evaluate(references).frame_accuracy == 1


@pytest.mark.parametrize(
    ("marked", "kind", "canonical"),
    [
        ("wake me at {x:5} pm", "time", None),
        ("wake me at {x:5 pm} tomorrow", "time", "17:00:00"),
        ("order twenty {x:five} pizzas", "number", None),
        ("order {y:twenty} {x:five} inch pizzas", "number", "5"),
        ("on the {x:30th} of February", "date", None),
        ("on the {x:30th} please", "date", "2030-03-30"),
    ],
)
def test_a_span_that_stops_inside_a_value_is_not_read(marked, kind, canonical):
    (frame,) = corpus(any=marked)
    types = {"kinds": {"x": kind}, "language": "en", "day_first": False}
    assert with_values(frame, types, NOW).slots[-1].canonical == canonical


def test_the_commands(run, tmp_path):
    write_corpus(tmp_path / "c.jsonl", DIARY)
    run("train", "tagger", "c.jsonl", "-o", "m", "--slot-type", "day=date", "--day-first")
    assert atiscore.load(tmp_path / "m").info()["slot_types"] == {"day": "date"}
    found = json.loads(run("parse", "m", "--json", "--now", "2030-01-31", "meet on 4/5").stdout)
    assert found["slots"][0]["canonical"] == "2030-05-04"
    assert "choose from" in run("train", "tagger", "c.jsonl", "-o", "m", "--slot-type", "day=when", status=2).stderr
