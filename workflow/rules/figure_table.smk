def stored(folder, **cases):
    return {name: f"results/{folder}/{case}.nc" for name, case in cases.items()}


def ramp_results(case):
    kinds = {"ramp": "ramps", "branch": "branches", "tipping": "tipping"}
    return {name: f"results/{folder}/{case}.nc" for name, folder in kinds.items()}


OCEAN_RESULTS = stored(SHOWN, comparison="comparison", fingerprint="fingerprint")

# Each figure's function in critmode.studies, and its arguments: a file is read, a list of files
# gives a list, and a number is passed as it is. The captions are in the article's templates.
FIGURES = {
    "fig01": ("paper.plots.modes_1d:eigenfunctions_1d", stored("spectra", spectrum="modes_1d")),
    "fig02": (
        "paper.plots.eigenvalues:eigenvalue_sweeps",
        stored("spectra", strong="strong_noise", medium="medium_noise", weak="weak_noise")
        | stored("spectra", crossing="crossing")
        | stored("branches", branch_1d="well_1d", branch_2d="well_2d"),
    ),
    "fig03": (
        "paper.plots.modes_2d:eigenfunctions_2d",
        stored("spectra", far="modes_far", near="modes_near")
        | stored("routes", far_route="modes_far", near_route="modes_near"),
    ),
    "fig04": (
        "paper.plots.reconstruction:reconstructed_modes",
        {
            "cases": [f"results/agreement/{name}.nc" for name in config["agreement"]],
            "seeds": [repeats_of(name) for name in config["agreement"]],
        },
    ),
    "fig05": (
        "paper.plots.embedding:embeddings",
        stored("observables", far="well_far", near="well_near")
        | {"far_seeds": repeats_of("well_far"), "near_seeds": repeats_of("well_near")},
    ),
    "fig06": (
        "paper.plots.well_observables:well_observables",
        stored("observables", far="well_far", near="well_near")
        | stored("variance", variance="well_near", nearest="well_nearest")
        | {"seeds": repeats_of("well_near")},
    ),
    "fig07": (
        "paper.plots.five_box:five_box_observable",
        stored("observables", far="box_far", near="box_near")
        | stored("variance", variance="box_near")
        | {"far_seeds": repeats_of("box_far"), "near_seeds": repeats_of("box_near")},
    ),
    "fig08": ("paper.plots.tipping_times:one_observable", ramp_results("well_1d")),
    "fig09": ("paper.plots.tipping_times:each_observable", ramp_results("well_2d")),
    "fig10": (
        "ocean.plots.series:bifurcation_diagram",
        {"runs": [reduced(label) for label in OCEAN_RECORDS if label not in BETWEEN]}
        | {"edge_share": EDGE_SHARE, **SWEEP_INPUT, **EDGE_INPUT},
    ),
    "fig11": ("ocean.plots.series:time_series", only(OCEAN_RESULTS, "comparison")),
    "fig12": (
        "ocean.plots.series:cubic_observable",
        OCEAN_RESULTS | {"modes": ocean_modes("diffusion_map", folder=SHOWN)[-1]},
    ),
    "fig13": (
        "ocean.plots.maps:mode_maps",
        only(OCEAN_RESULTS, "fingerprint")
        | {"modes": ocean_modes("diffusion_map", MAPPED_RUNS, SHOWN)},
    ),
    "fig14": (
        "ocean.plots.maps:local_kernel_maps",
        only(OCEAN_RESULTS, "fingerprint")
        | {"modes": ocean_modes("local_kernel", MAPPED_RUNS, SHOWN)},
    ),
    "ocean_modes": ("ocean.plots.model:true_modes", stored("ocean", truth="truth")),
    "ocean_circulation": ("ocean.plots.model:circulation", {"survey": SURVEY}),
    "convergence": (
        "paper.plots.convergence:convergence_figure",
        stored("convergence", result="errors"),
    ),
}
PAPER_FIGURES = [name for name in FIGURES if name.startswith("fig")]


def drawing_file(figure):
    dotted = FIGURES[figure][0].partition(":")[0]
    return PACKAGE.joinpath("studies", *dotted.split(".")).with_suffix(".py")


def title(figure):
    name, nodes = FIGURES[figure][0].partition(":")[2], definitions(drawing_file(figure))
    return next(ast.get_docstring(node) for node in nodes if getattr(node, "name", "") == name)
