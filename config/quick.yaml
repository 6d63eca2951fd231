# Small sizes for a fast check of the whole workflow. Its figures and claims are not the paper's.
expected_claims: quick
n_seeds: 1

spectra:
  modes_1d: {n_points: 600}
  strong_noise: {controls: {num: 15}, n_points: 600}
  medium_noise: {controls: {num: 15}, n_points: 1200}
  weak_noise: {controls: {num: 15}}
  crossing: {controls: {num: 5}, n_points: [60, 90]}
  modes_far: {n_points: [60, 90]}
  modes_near: {n_points: [60, 90]}
  modes_shallow: {n_points: [60, 90]}

samples:
  both_wells: {points: 3000, sample_interval: 0.82}
  shallow_well: {points: 2000}
  shallow_near: {points: 2000}
  quiet_well: {points: 2000, members: 384}
  five_box: {points: 2000, members: 256}

ramps:
  well_1d: {members: 512}
  well_2d: {members: 512}

convergence: {sizes: [500, 2000, 8000], draws: 2, n_points: 60}
