# Figures 10-14 from the 8° world; see docs/ocean.md. Its experiment is that of config/ocean.yaml.
ocean:
  source: simulate
  simulation:
    setup: world
