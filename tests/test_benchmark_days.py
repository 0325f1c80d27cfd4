"""The benchmark's two days under `t2s` can be compared only if they are the same day."""

from bench import days
from bench.places import Place


def test_the_xml_day_has_the_mt_days_messages_and_balances(tmp_path):
    mt, xml = Place(tmp_path, None), Place(tmp_path, None)

    in_mt, in_xml = days.under_t2s(mt, "mt", 20), days.under_t2s(xml, "mx", 20)

    assert (in_xml.messages_in, in_xml.messages_out) == (in_mt.messages_in, in_mt.messages_out)
    assert len(list(xml.folder.glob("out/*/*.xml"))) == in_xml.messages_out > in_xml.messages_in
    assert xml.output.read_text() == mt.output.read_text()
