"""What the tests and checks are called in outputs and in prose."""

TITLES = {
    "adf": "ADF",
    "kpss": "KPSS",
    "pp": "Phillips-Perron",
    "dfgls": "DF-GLS",
    "zivot_andrews": "Zivot-Andrews",
}
OF_DIFFERENCES = ("adf", "kpss", "pp")
CHECKS = ("spike", "jump", "rounded", "overdifferenced")
