from tests.firmware.power_cuts import campaign


def test_a_sample_of_the_campaign():
    tally, _ = campaign(40, seed=1)
    assert {"logging", "configuring", "updating"} <= {w for w, kind in tally if kind != "between"}
    assert {"erase", "program"} <= {kind for _, kind in tally}


def test_a_sample_of_the_campaign_on_the_xiaos_flash_chip():
    tally, _ = campaign(12, seed=1, on_xiao=True)
    assert {("logging", "erase"), ("logging", "program")} <= set(tally)
