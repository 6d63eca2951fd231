import snakemake

REPRODUCTION = [*PAPER_RESULTS, "results/provenance.json"]


rule provenance:
    input:
        PAPER_RESULTS,
        rules.claims.input.results,
    output:
        "{results}/provenance.json",
    log:
        "{results}/logs/provenance.log",
    conda:
        CONDA
    params:
        checkout=str(ROOT),
        settings=config,
        snakemake_version=snakemake.__version__,
        code=code("provenance"),
    script:
        "../scripts/provenance.py"


# It declares no output, as Snakemake would delete the committed files before a run.
rule gallery:
    """Copy the figures and the claims into the docs."""
    input:
        figures=[f"results/figures/{figure}.png" for figure in GALLERY],
        table="results/tables/table1.md",
        claims="results/claims.md",
    log:
        "results/logs/gallery.log",
    localrule: True
    conda:
        CONDA
    params:
        docs=str(ROOT / "docs"),
        captions=[caption(figure) for figure in GALLERY],
    script:
        "../scripts/gallery.py"


rule:
    """Copy the results of skill into the docs."""
    name:
        "skill-gallery"
    input:
        tables="results/skill/skill.md",
        ablation="results/skill/ablation.md",
        figure="results/figures/skill.png",
    log:
        "results/logs/skill_gallery.log",
    localrule: True
    conda:
        CONDA
    params:
        docs=str(ROOT / "docs"),
    script:
        "../scripts/skill_gallery.py"
