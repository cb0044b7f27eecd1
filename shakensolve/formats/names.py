"""The names of formats and kinds, apart from their code so that `--help` loads nothing heavy."""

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
    "mps",
    "opb",
    "cnf",
    "wcnf",
    "cqm",
    "matrix",
    "list",
    "dict",
)
WRITABLE = ("qbsolv", "bqm", "json", "coo")
KINDS = ("qubo", "ising", "maxcut")
