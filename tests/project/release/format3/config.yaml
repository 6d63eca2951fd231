# Every key of the release 9299609, at its default.
seed: 0
n_seeds: 10
expected_claims: full
branches:
  well_1d: {model: DoubleWell1D, start: -0.7, stop: 0.7}
  well_2d: {model: DoubleWell2D, start: -2.0, stop: 2.0}
  five_box: {model: FiveBox, start: 0.0, stop: 0.4}
spectra:
  modes_1d:
    model: DoubleWell1D
    sigma: 0.25
    controls: [0.05, 0.18, 0.3, 0.42, 0.53]
    n_modes: 4
    keep_functions: true
  strong_noise:
    model: DoubleWell1D
    sigma: 0.25
    controls: {start: 0.0, stop: 0.58, num: 59}
    n_modes: 5
    n_points: 2000
  medium_noise:
    model: DoubleWell1D
    sigma: 0.1
    controls: {start: 0.0, stop: 0.58, num: 59}
    n_modes: 5
    n_points: 2000
  weak_noise:
    model: DoubleWell1D
    sigma: 0.05
    controls: {start: 0.0, stop: 0.58, num: 59}
    n_modes: 5
  crossing:
    model: DoubleWell2D
    sigma: 0.3
    controls: {start: 0.1, stop: 1.8, num: 69}
    n_modes: 8
    n_points: [110, 180]
  modes_far:
    model: DoubleWell2D
    sigma: 0.6
    controls: [0.5]
    n_modes: 5
    keep_functions: true
  modes_near:
    model: DoubleWell2D
    sigma: 0.3
    controls: [1.0]
    n_modes: 5
    keep_functions: true
  modes_shallow:
    model: DoubleWell2D
    sigma: 0.3
    controls: [0.5]
    n_modes: 10
    keep_functions: true
samples:
  both_wells:
    model: DoubleWell2D
    sigma: 0.6
    controls: [0.5]
    points: 15000
    members: 100
    start_box:
    - [-2.0, -2.0]
    - [2.0, 2.0]
    dt: 0.005
    burn_in: 75
    duration: 24.6
    sample_interval: 0.165
  shallow_well:
    model: DoubleWell2D
    sigma: 0.3
    controls: [0.5]
    points: 15000
    members: 128
    start_box:
    - [0.85, -0.35]
    - [1.25, 0.05]
    threshold: 0.2
    dt: 0.005
    burn_in: 75
    duration: 24.6
    sample_interval: 0.165
    run_on: 5
  quiet_well:
    model: DoubleWell2D
    sigma: 0.09
    controls: [0.25, 0.5, 0.75, 1.0, 1.25, 1.4, 1.5, 1.6, 1.65]
    points: 15000
    members: 2048
    threshold: 0.2
    dt: 0.005
    burn_in: 10
    duration: 24
    sample_interval: 1
    run_on: 5
  five_box:
    model: FiveBox
    sigma: 1.0e-06
    controls: [0.25, 0.315]
    points: 15000
    members: 1536
    threshold: 0.0
    dt: 0.1
    burn_in: 1500
    duration: 6000
    sample_interval: 400
    run_on: 1000
maps:
  both_wells: {sample: both_wells, control: 0.5, epsilon: 0.4}
  shallow_well: {sample: shallow_well, control: 0.5, epsilon: 0.1}
  well_far: {sample: quiet_well, control: 0.5, epsilon: 0.1}
  well_near: {sample: quiet_well, control: 1.5, epsilon: 0.1}
  well_nearest: {sample: quiet_well, control: 1.65, epsilon: 0.1}
  box_far: {sample: five_box, control: 0.25, epsilon: 0.3}
  box_near: {sample: five_box, control: 0.315, epsilon: 0.3}
fit_variables:
  box_near: [S_N, S_T]
agreement:
  both_wells:
    spectrum: modes_far
    modes: [1, 2, 3, 4]
  shallow_well:
    spectrum: modes_shallow
    modes: [4, 9]
reference: {quiet_well: 0.25, five_box: 0.25}
ramps:
  well_1d: {model: DoubleWell1D, sigma: 0.05, start: -0.7, stop: 0.7, duration: 500, members: 15000, threshold: 0.2,
    dt: 0.005, burn_in: 5, sample_interval: 0.05}
  well_2d: {model: DoubleWell2D, sigma: 0.05, start: 0.0, stop: 2.0, duration: 500, members: 15000, threshold: 0.2,
    dt: 0.005, burn_in: 5, sample_interval: 0.05}
tipping:
  tipped_share: 0.02
  window: 40
  observables:
    well_1d: [x]
    well_2d: [x, y, x-y, x+y, cubic]
  fits_from: {well_2d: well_near}
  segments:
    early: [0.0, 0.5]
    late: [0.8333, 1.0]
convergence:
  e: 0.2
  sigma: 0.9
  sizes: [1000, 4000, 15000, 60000, 250000, 1000000]
  draws: 7
  n_points: 200
  seed: 0
datasets:
  sheet: null
  folder: null
  downloads:
    cesm_branches/AMOC_max_year_600-1200_branch_600.nc: {url: 'https://raw.githubusercontent.com/EmmaSmolders/EWS_AMOC_collapse/68413cd452a944abf7a905a35936ca68bce44f4b/Data/AMOC/AMOC_max_year_600-1200_branch_600.nc',
      sha256: b15dac509320269ad1a7fb5846d22531be5e3505c6e55e667054af3dea350f3c}
    cesm_branches/AMOC_max_year_1500-2100_branch_1500.nc: {url: 'https://raw.githubusercontent.com/EmmaSmolders/EWS_AMOC_collapse/68413cd452a944abf7a905a35936ca68bce44f4b/Data/AMOC/AMOC_max_year_1500-2100_branch_1500.nc',
      sha256: 19d5a4bc6d1cec3201ce1775d04aa4363288ec84b427aebdde8eb58a15149c3e}
    ngrip/NGRIP_10yr.csv: {url: 'https://raw.githubusercontent.com/terhardt/DO-progression/7ac2cdd5fb5ea48a66edb4fffd44285d607b1027/data/NGRIP_10yr.csv',
      sha256: 0e92d2bc9c2208bbaa71e275811aee8ae2b03d66bacc5fde6a2dbe2639b8eb15}
    ngrip/GIS_table.txt: {url: 'https://raw.githubusercontent.com/terhardt/DO-progression/7ac2cdd5fb5ea48a66edb4fffd44285d607b1027/data/GIS_table.txt',
      sha256: b2d60c7af88bae3148dc3a87fa68427e7c1e913b129d516c2eb3ff60fe0218e8}
    chick_heart/df_chick.csv: {url: 'https://raw.githubusercontent.com/ThomasMBury/dl_discrete_bifurcation/9c6b258a23e1b5e98a34da7e038c1c51cf3fe923/data/df_chick.csv',
      sha256: 289ffe8c4e1431b2218c091ca1a7e12139059b72c159314bff05cbc56daf5716, subset_sha256: a45c2dc5a0314fe78af778c5445a5c080f93773d4273b782240f6c1a4634f4e6}
    chick_heart/df_transitions.csv: {url: 'https://raw.githubusercontent.com/ThomasMBury/dl_discrete_bifurcation/9c6b258a23e1b5e98a34da7e038c1c51cf3fe923/code/test_chick_heart/output/df_transitions.csv',
      sha256: 78d4adc04d0adb61f49a0548961500374af4d5c8b169ef7990f6f958c6c71d42, subset_sha256: aa1215638e8ad2a6f27c4e7475d9b690a8a5312e096a5c09bea42a79f7c89174}
    thermoacoustic/df_ews_forced.csv: {url: 'https://raw.githubusercontent.com/ThomasMBury/deep-early-warnings-pnas/221f020976f4bd776f9616c7840cf09d7d1919ec/test_empirical/thermoacoustic/data/ews/df_ews_forced.csv',
      sha256: 4dbaed2fe9221fad789f9b015146201dc49b0ed7e859072e8d3d0786db2c6dc6, subset_sha256: aa0c609c3b6962301e2432b67cbdba067a6f21f0d84bb80fcabab08d542ed513}
    thermoacoustic/df_ews_null.csv: {url: 'https://raw.githubusercontent.com/ThomasMBury/deep-early-warnings-pnas/221f020976f4bd776f9616c7840cf09d7d1919ec/test_empirical/thermoacoustic/data/ews/df_ews_null.csv',
      sha256: 6a459fbd0f6e774f865b0d1eae437022ad68c3900e97ed4a56c5e65c6c2042ab, subset_sha256: 1d74c3cb19ad568df2c8f8a2f6dd542a9b4e6965ce646773877200f6c92a3503}
    anoxia/df_ews_forced.csv: {url: 'https://raw.githubusercontent.com/ThomasMBury/deep-early-warnings-pnas/221f020976f4bd776f9616c7840cf09d7d1919ec/test_empirical/anoxia/data/ews/df_ews_forced.csv',
      sha256: afc7d86887cd1b72181e3dd7a3eb5a47adf1e6c2a21a9b243430137bf1006e88, subset_sha256: ecf223db6eb272f25dcaf860eb3bee7944deac49cef448e4b881ac28d0c13ff6}
    anoxia/df_ews_null.csv: {url: 'https://raw.githubusercontent.com/ThomasMBury/deep-early-warnings-pnas/221f020976f4bd776f9616c7840cf09d7d1919ec/test_empirical/anoxia/data/ews/df_ews_null.csv',
      sha256: d9a22ce951f57e9e3036c62fe04c512d8f6f124d4ef7961527e25b3cfda890be, subset_sha256: 48749b5153d9428eb7346a6d543d09d5c73c4e7804c53b2c5f15af72e0f32af9}
    green_sahara/lat26_lon-1: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat26_lon-1',
      sha256: 4b797722069e7883eaa2756dbc13b6ad2b7d3459b4922daf779dbca1bcc10816}
    green_sahara/lat26_lon-3: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat26_lon-3',
      sha256: fe82ff08f9868d9349b54149c131ae1a8830ac890589637354024851e6443adc}
    green_sahara/lat26_lon1: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat26_lon1',
      sha256: eedc6cf8dde9769ee40c5db36afb8e5fcd04b11a7ca8559a6cd637959c5f22c2}
    green_sahara/lat27_lon-2: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat27_lon-2',
      sha256: 6ccaf989da7df1b9d67d2f6cb3aeaa5912a91769d63a66f2f7f4c2ed5f0cb69d}
    green_sahara/lat27_lon-4: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat27_lon-4',
      sha256: 712935a95aed5181918dabd64e0780948f032fb522ffa499e540d9a8aea3e0b4}
    green_sahara/lat27_lon1: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat27_lon1',
      sha256: d87f44b7e0de3769949cf7568e5aeb35ff25595456258de5fd1dd516579c1203}
    green_sahara/lat28_lon-2: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat28_lon-2',
      sha256: 5153916e54e30041e98d12f4e5e7da6f07b446da7d0c63a145772fb87cfb73ce}
    green_sahara/lat28_lon-4: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat28_lon-4',
      sha256: 54c43cce79bd2d91bdbb210df9bf8489ecdce96608b6f1d09302c84fddc29403}
    green_sahara/lat28_lon1: {url: 'https://raw.githubusercontent.com/andreasmorr/RedNoiseEstimatorComparison/3779d52e09bace7fba1cf6169b6b4ce1fe415f48/ClusterCode/Processed/Cell%20Data/lat28_lon1',
      sha256: d2a207a530c37ed775c9666de5bcf1d2b295e2cfab34bc2d9e71dec6d726f52a}
    paleoclimate/transition_data.csv: {url: 'https://raw.githubusercontent.com/ThomasMBury/deep-early-warnings-pnas/221f020976f4bd776f9616c7840cf09d7d1919ec/test_empirical/paleoclimate/data/transition_data.csv',
      sha256: 626d145f09e1efe7cd236415ca591d5f0bdcf7a62a98af7d2bd487255b4677bd}
    cesm_collapse/AMOC_transport_depth_0-1000m.nc: {url: 'https://raw.githubusercontent.com/RenevanWesten/SA-AMOC-Collapse/7c14f526834d6c8e0012c86935e2e649511fe57a/Data/CESM/Ocean/AMOC_transport_depth_0-1000m.nc',
      sha256: 28b21d2e851af4a7348860059cbbcd8e80671fe0592065c006f7720a55f215a5}
    amoc_fingerprint/AMOC_data.txt: {url: 'https://raw.githubusercontent.com/RenevanWesten/SA-AMOC-Collapse/7c14f526834d6c8e0012c86935e2e649511fe57a/Data/HadISST/Ocean/AMOC_data.txt',
      sha256: 34fa34d4510e0f64b71e9a833c23c9d7918d2328cc4aaec1c218dd1384f46552}
  cold_periods: {margin: 50, shortest: 400}
ocean:
  source: committed
  simulation:
    setup: world
    sample_years: 5
    world:
      layers: [100, 180, 280, 440, 600, 720, 820, 860]
      steps_per_year: 30
      dt_momentum: 1600.0
      viscosity: 2000000.0
      diffusivity: 2000.0
      vertical_diffusivity: 4.0e-05
      restoring_days: 60.0
      salt_restoring_days: 720.0
      salt_restoring_years: 1500
      meltwater_latitudes: [24.0, 48.0]
    model:
      cell_width: 12.0
      cell_height: 8.0
      atlantic_cells: 5
      pacific_cells: 7
      layers: [100, 180, 280, 440, 600, 720, 820, 860]
      steps_per_year: 24
      dt_momentum: 3200.0
      viscosity: 3000000.0
      diffusivity: 3000.0
      vertical_diffusivity: 4.0e-05
      wind_stress: 0.1
      restoring_days: 60.0
      northern_warmth: 1.0
      evaporation: 0.5
      atlantic_export: 0.15
      meltwater_latitudes: [24.0, 48.0]
    globe:
      layers: 15
      steps_per_year: null
      dt_momentum: 1800.0
      salt_restoring_days: 360.0
      meltwater_box: [296.0, 362.0, 49.0, 75.0]
    spin_up: {meltwater: 0.0, years: 1500, chunk_years: 1500}
    sweep:
      up: [0.0, 0.05, 0.1, 0.13, 0.15, 0.18]
      down: [0.155, 0.1, 0.05, 0.0, -0.05]
      years: 2400
      ramp_years: 400
      shake:
        years: 4000
        seed: 0
        noise: {temperature: 0.05, freshwater: 0.012, length_km: 1500.0}
      side: [0.157, 0.159, 0.16, 0.1608, 0.1616, 0.1624, 0.164]
      side_down: [0.155, 0.145, 0.132]
      side_years: 8000
      weak_up: [0.167, 0.17, 0.175, 0.18]
      weak_down: [0.1608]
    edge: {meltwater: 0.1608, rounds: 3, bisections: 5, max_years: 8000, hold_years: 200, on_above: 24.5,
      off_below: 21.0, separation: 0.5}
    runs:
      meltwater: [0.132, 0.155, 0.159, 0.1608]
      years: 33000
      chunk_years: 5500
      settle_years: 3000
      collapsed_below: 18.0
      seed: 0
      more_seeds: [1]
      noise: {temperature: 0.025, freshwater: 0.006, length_km: 1500.0}
    linear: {modes: 6, relax_years: 1500, map_years: 100, iterations: 16, patterns: 12, size: 0.002, decay_years: 1000}
    probe:
      sizes: [1, 4]
      noise_factors: [0, 0.5, 1]
      members: 2
      years: 2000
  geography:
    url: https://raw.githubusercontent.com/MITgcm/MITgcm/1827555eb3ab527c3c300e5642540b0ceba44ef3/verification/tutorial_global_oce_latlon/input
    sha256: {bathymetry.bin: 0dc460095c0f18957c0d52fceb661df9135d5ee491facad63fd442b288119816, lev_s.bin: 6de8c9c7e1a0cfe7fc35af1a79e764c6d41e6b9794c9f67a2bf1f5941a34e860,
      lev_sss.bin: 2c5db1deb1e28ae78ad2509397307f36d7cfe68f93dfa92f4e1418b431f39048, lev_sst.bin: 805511dabfb3332f3df0df3fd26c0edf475829cd9c683504d82e46ae207b9d1f,
      lev_t.bin: adb387af31d8357a40151a584cc3e603ae15d670c8e9f5217ba4197b4a6e13c0, ncep_emp.bin: e78f8f5b8f756a868d04d69c66efe27144caf6fc75be6d650556710c66996442,
      ncep_qnet.bin: d939fde6d8758da0c28ae427fa559b6780522f97fb62a08d8a79186fa68d61fd, trenberth_taux.bin: 5d0b2dde4434f27688b6915cb880ed50eb3fef7f035b50a190095a128cc9804b,
      trenberth_tauy.bin: d163c6ba6bf5ec056388423837c11ded81ed830f94e3d97959ae80cfa967d562}
  files:
    label: Your own Veros output
    runs: []
    edge_state: null
    bifurcation: null
    sample_years: 5
    regions:
    - name: SO
      boxes:
      - [0, 360, -90, -48]
    - name: NA
      atlantic: true
      boxes:
      - [-98, -4, 24, 48]
      - [-98, 60, 48, 90]
    - name: TA
      atlantic: true
      boxes:
      - [-70, 20, -16, 24]
      - [-84, -70, 9, 24]
      - [-90, -84, 14, 24]
      - [-98, -90, 18, 24]
    - name: SA
      atlantic: true
      boxes:
      - [-68, 20, -48, -16]
    - name: IO
      boxes:
      - [20, 100, -48, 28]
      - [100, 135, -48, -8]
    - name: NP
      boxes:
      - [100, -98, 24, 66]
    - name: TP
      boxes:
      - [100, -70, -16, 24]
    - name: SP
      boxes:
      - [135, -68, -48, -16]
  reduction: {surface_above: 100.0, deep_below: 1000.0}
  analysis:
    diffusion_map: {n_components: 2, epsilon: 17.0}
    local_kernel: {n_components: 12, epsilon: 17.0, horizon: 5.0, n_neighbours: 100, regularization: 0.3}
    extreme_share: 0.05
    edge_share: 0.5
    earlier_run: 2
    series: [salt deep NA, rho deep SA]
    detrending: [auto]
skill:
  draws: 100
  compared: 30
  seed: 2000
  max_points: 300
  cases: [slowing, quiet, beside, still, drift, wide, unmixed, louder, redder, double-well, double-well-still,
    double-well-heavy, double-well-uneven, five-box, five-box-still, five-box-heavy, five-box-uneven,
    bent, bent-still, bent-heavy, bent-uneven, network, network-still, network-heavy, network-uneven,
    averaged, averaged-still, driven, driven-still, beside-cycles, beside-cycles-still, counts, counts-still,
    oscillation, oscillation-still, oscillation-fast, oscillation-fast-still, oscillation-noisy, oscillation-noisy-still,
    alternation, alternation-still, chain, chain-still, short, short-still, series-150, series-150-still,
    series-300, series-300-still, series-600, series-600-still, series-97, series-97-still, series-99,
    series-99-still, series-white, series-white-still, new-period, redder-mode, smoothed, louder-mode,
    louder-oscillation, line, louder-line, curve, jump, sharper, short-baseline, field-still, redder-uneven,
    record-still, pooled-still, random-walk, slow-noise, coarse-redder, patterns, bent-louder, slowing-uneven,
    slowing-heavy, slowing-noisy, slowing-redder, slowing-short, slowing-weak, slowing-fifth, record,
    ramp-normal-form, ramp-double-well-1d, ramp-double-well-2d, box, well, oblique, pair, links, flow,
    six-noisy, six-red, six-uneven, box-short, well-short, oblique-short, pair-short, links-short, flow-short,
    promise-300, promise-600, promise-slices, wandering, smooth, smooth-still, wide-redder, past-fold,
    forced-shift, noise-jump, driver, driver-redder, driver-still, driver-slow, pulses, pulses-still,
    control-faster, control-back, control-slices, control-still]
