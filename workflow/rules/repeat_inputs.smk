def seeded_cases(group, name):
    return [seeded(group, name, draw) for draw in range(config["n_seeds"])]


def map_settings(name):
    settings = only(config["maps"][name], "control", "epsilon")
    return settings | {"names": config["fit_variables"].get(name)}


def repeats_of(name):
    return f"results/repeats/samples/{config['maps'][name]['sample']}.nc"


def maps_of(wildcards):
    modes = {name: only(case, "modes") for name, case in config["agreement"].items()}
    return {
        name: map_settings(name) | modes.get(name, {})
        for name in JUDGED_MAPS
        if config["maps"][name]["sample"] == wildcards.sample
    }


def spectra_of(wildcards):
    return {
        name: f"results/spectra/{case['spectrum']}.nc"
        for name, case in config["agreement"].items()
        if name in maps_of(wildcards)
    }


def fit_settings(wildcards):
    if name := config["tipping"]["fits_from"].get(wildcards.ramp):
        cases = seeded_cases("samples", config["maps"][name]["sample"])
        return map_settings(name) | {"cases": cases}
