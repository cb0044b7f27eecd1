"""The formats' names, apart from their code so that `--help` loads nothing heavy."""

READABLE = (
    "qbsolv",
    "maxcut",
    "ising",
    "biqmac",
    "mqlib",
    "orlib",
    "qs",
    "qplib",
    "coo",
    "bqm",
    "json",
    "lp",
    "matrix",
)
WRITABLE = ("qbsolv", "bqm", "json", "coo")
