CLAIM_SOURCES = [
    *expand("branches/{case}", case=["well_1d", "well_2d", "five_box"]),
    *expand("spectra/{case}", case=["modes_1d", "modes_far", "modes_near"]),
    *expand("spectra/{case}", case=["strong_noise", "weak_noise", "crossing"]),
    *(f"repeats/{group}/{case}" for group, cases in REPEATED.items() for case in cases),
]
PAPER_RESULTS = [
    *expand(
        "results/figures/{figure}.{kind}", figure=PAPER_FIGURES + OCEAN_FIGURES, kind=["png", "pdf"]
    ),
    "results/tables/table1.csv",
    "results/tables/table1.md",
    "results/claims.md",
    "results/claims.json",
]


rule claims:
    """Compare each claim of the paper with our result."""
    input:
        results=expand("results/{source}.nc", source=CLAIM_SOURCES),
        more=["results/ocean/claims.json"],
    output:
        table=report(
            "results/claims.md",
            caption="../report/claims.rst",
            category="Tables",
            labels={"table": "claims"},
        ),
        rows="results/claims.json",
        statuses="results/claim-statuses.tsv",
    log:
        "results/logs/claims.log",
    conda:
        CONDA
    params:
        sources=CLAIM_SOURCES,
        code=code("claims"),
    script:
        "../scripts/claims.py"


rule check_claims:
    """Fail if the status of a claim is not the expected one."""
    name:
        "check-claims"
    input:
        expected=str(ROOT / "resources" / "claims" / f"{config['expected_claims']}.tsv"),
        found="results/claim-statuses.tsv",
    log:
        "results/logs/check_claims.log",
    localrule: True
    conda:
        CONDA
    shell:
        "diff -U0 {input.expected:q} {input.found:q} | tee {log:q}"
