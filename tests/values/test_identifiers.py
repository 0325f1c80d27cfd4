import pytest

from ledger.values.identifiers import account_number, bic, fits_mt, fits_xml, iban, isin


@pytest.mark.parametrize(
    ("read", "text", "standard"),
    [
        (bic, " alfasi22 ", "ALFASI22XXX"),
        (bic, "ALFASI22001", "ALFASI22001"),
        (isin, "si 0000000016", "SI0000000016"),
        (isin, "XX0000000002", "XX0000000002"),
        (iban, "de89 3704 0044 0532 0130 00", "DE89370400440532013000"),
        (account_number, " 10/01 ", "10/01"),
    ],
)
def test_an_identifier_is_kept_in_its_standard_form(read, text, standard):
    assert read(text) == standard


@pytest.mark.parametrize(
    ("read", "text", "why"),
    [
        (bic, "ALFASI2", "not a BIC"),
        (bic, "ALFAS122", "not a BIC"),
        (bic, "ALFASI22XXXX", "not a BIC"),
        (isin, "SI0000000010", "it would be 6"),
        (isin, "S10000000016", "not an ISIN"),
        (iban, "DE88370400440532013000", "check digits"),
        (iban, "DE89", "not an IBAN"),
        (account_number, "/1001", "no slash first"),
        (account_number, "1" * 35, "1 to 34"),
        (account_number, "RAČUN", "X set"),
    ],
)
def test_a_wrong_identifier_is_refused_with_the_cause(read, text, why):
    with pytest.raises(ValueError, match=why):
        read(text)


def test_xml_takes_fewer_bics_than_mt():
    assert [fits_xml(bic(code)) for code in ("ALFASI22", "ALFASI12", "ALFASI2O", "1LFASI22")] == [True] + [
        False
    ] * 3


def test_an_mt_reference_has_up_to_16_characters_and_no_stray_slash():
    references = ["A", "A/B", "a b", "1" * 16, "", "1" * 17, "/A", "A/", "A//B", "A_B", "A\nB"]

    assert list(filter(fits_mt, references)) == references[:4]
