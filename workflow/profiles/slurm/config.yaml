# Add your site's slurm_account and slurm_partition to default-resources.
executor: slurm
jobs: 50
local-cores: 1
scheduler: greedy
rerun-incomplete: true
latency-wait: 60
# For each rule that states none of its own.
default-resources:
  mem_mb: 1000
  runtime: 10

# Jobs of a few seconds share an allocation.
groups:
  continue_branch: skeleton
  trace_escape: skeleton
  simulate_sample: samples
  learn_coordinates: maps
  fit_observables: maps
  compare_modes: comparisons
  compare_variance: comparisons
  accumulate_indicators: indicators
  predict_tipping: indicators
  learn_ocean_modes: ocean
  compare_ocean_runs: ocean
  match_edge_state: ocean
  judge_ocean: ocean
  show_ocean_seed: ocean
  compare_true_modes: ocean
  claim_ocean: ocean
  fig01: figures
  fig02: figures
  fig03: figures
  fig04: figures
  fig05: figures
  fig06: figures
  fig07: figures
  fig08: figures
  fig09: figures
  fig10: figures
  fig11: figures
  fig12: figures
  fig13: figures
  fig14: figures
  plot_ocean_modes: figures
  table1: figures
  claims: figures
group-components:
  skeleton: 5
  samples: 5
  maps: 8
  comparisons: 6
  ocean: 2
  figures: 16
