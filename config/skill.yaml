# The target `skill`. The cases are defined in src/critmode/studies/skill/catalogue.py.
skill:
  draws: 100
  # Of those, the draws on which the other observables are scored too.
  compared: 30
  # The method was developed on seeds up to 4000.
  seed: 5000
  # Samples that the paper's methods are fitted to; analyze takes 2,000 by default.
  max_points: 300
  # The target `ablation` leaves each out in turn; see src/critmode/studies/skill/ablation.py.
  corrections: [
    outliers, volatility, notches, jitter, overdispersion, wandering, line-memory, line-growth, peaks,
    circularity, instruments, two-sources, bend, running-mean, counts, balance, flow, trend-error, operator,
  ]
  cases: [
    slowing, quiet, beside, still, drift, wide, unmixed, louder, redder,
    double-well, double-well-still, double-well-heavy, double-well-uneven,
    five-box, five-box-still, five-box-heavy, five-box-uneven,
    bent, bent-still, bent-heavy, bent-uneven,
    network, network-still, network-heavy, network-uneven,
    averaged, averaged-still, driven, driven-still, beside-cycles, beside-cycles-still, counts,
    counts-still, oscillation, oscillation-still, oscillation-fast, oscillation-fast-still,
    oscillation-noisy, oscillation-noisy-still, alternation, alternation-still, chain, chain-still,
    short, short-still, series-150, series-150-still, series-300, series-300-still, series-600,
    series-600-still, series-97, series-97-still, series-99, series-99-still, series-white,
    series-white-still, new-period, redder-mode, smoothed, louder-mode, louder-oscillation,
    line, louder-line, three-peaks, flat-spiral,
    curve, jump, sharper, short-baseline, field-still, redder-uneven, record-still, pooled-still,
    random-walk, slow-noise, coarse-redder, patterns, bent-louder,
    slowing-uneven, slowing-heavy, slowing-noisy, slowing-redder, slowing-short, slowing-weak,
    slowing-fifth, record,
    ramp-normal-form, ramp-double-well-1d, ramp-double-well-2d,
    box, well, oblique, pair, links, flow, six-noisy, six-red, six-uneven,
    box-short, well-short, oblique-short, pair-short, links-short, flow-short,
    box-carried, well-carried, oblique-carried, pair-carried, links-carried, flow-carried,
    carried-far, carried-near, sensors, sensors-louder,
    promise-300, promise-600, promise-slices, wandering, smooth, smooth-still, wide-redder,
    wandering-level, wandering-rate, growing-line, prey-still,
    past-fold, forced-shift, noise-jump, driver, driver-redder, driver-still, driver-slow, pulses,
    pulses-still, control-faster, control-back, control-slices, control-still,
    pulses-long, pulses-mistimed, pulses-rough-still,
    diffused, stations, stations-red, stations-stated, stations-slowing, growing-counts, outliers,
    outliers-still, bending, bursts, bursts-still,
    may-slices, cessi-slices, prey-slices, enrichment-slices, epidemic-slices, genes-slices,
    vegetation-slices, may-ramp, cessi-ramp, prey-ramp, enrichment-ramp, epidemic-ramp, genes-ramp,
    vegetation-ramp,
    many-slowing, many-still, many-shared, many-redder, many-sensor, many-unlike,
  ]
