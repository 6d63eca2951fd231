import snakemake

REPRODUCTION = [*PAPER_RESULTS, "results/provenance.json", "results/article.html"]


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


rule article:
    """Write the replication article, results/article.html."""
    input:
        figures=expand("results/figures/{figure}.png", figure=PAPER_FIGURES),
        table="results/tables/table1.csv",
        claims="results/claims.json",
        provenance="results/provenance.json",
    output:
        article="results/article.html",
    log:
        "results/logs/article.log",
    conda:
        CONDA
    params:
        changed=changed_settings("config", "ocean"),
        code=code("article"),
    script:
        "../scripts/article.py"


# It declares no output, as Snakemake would delete the committed files before a run.
rule gallery:
    """Copy the article, its figures and the claims into the docs."""
    input:
        figures=expand("results/figures/{figure}.png", figure=PAPER_FIGURES),
        article="results/article.html",
        claims="results/claims.md",
    log:
        "results/logs/gallery.log",
    localrule: True
    conda:
        CONDA
    params:
        docs=str(ROOT / "docs"),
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
