"""Other libraries' readings of a span. Each gives None for a kind that it lacks, or where it fails."""

from contextlib import suppress


def text2num(case):
    from text_to_num import text2num

    with suppress(ValueError):
        if case.kind == "number" and case.text[-1].isdigit():
            return float(case.text.replace(",", "" if case.language == "en" else "."))
        return text2num(case.text, case.language) if case.kind == "number" else None


def part_of(moment, kind):
    return moment and (moment if kind == "datetime" else getattr(moment, kind)())


def dateparser(case):
    import dateparser

    if case.kind not in ("date", "time", "datetime"):
        return None
    settings = {"RELATIVE_BASE": case.now, "PREFER_DATES_FROM": "future", "RETURN_AS_TIMEZONE_AWARE": False}
    return part_of(dateparser.parse(case.text, languages=["en"], settings=settings), case.kind)


def ovos(case):
    from ovos_date_parser import extract_datetime, extract_duration
    from ovos_number_parser import extract_number

    with suppress(Exception):
        if case.kind in ("number", "ordinal"):
            found = extract_number(case.text, case.language, ordinals=case.kind == "ordinal")
            return None if found is False else found
        if case.kind == "duration":
            return extract_duration(case.text, "en")[0]
        if case.kind != "money":
            return part_of(extract_datetime(case.text, "en", case.now)[0].replace(tzinfo=None), case.kind)
    return None


PEERS = {"text2num": text2num, "dateparser": dateparser, "ovos": ovos}
