"""The thresholds, priors and penalties of the verdict, each with its reason.

Starting values, grids and guards against overflow stand where they are used. Time counts in typical
steps.
"""

from math import pi
from statistics import NormalDist

# Blocks ------------------------------------------------------------------------------------------

# Fewer samples than these leave no spectrum once a line is removed.
LEAST_IN_SLICE, LEAST_IN_RECORD, LEAST_IN_SEGMENT = 20, 30, 5
# More blocks follow a change more closely, but each must still show the shape of a spectrum.
MOST_BLOCKS, LEAST_IN_BLOCK = 8, 18
# A shorter record is compared by halves, since a quarter would hold too few samples for a rate.
LEAST_FOR_QUARTERS = 120

# Across more than this many typical steps, a sample says little about the next, and is no pair.
LONGEST_PAIR = 4

# Trends and shifts -------------------------------------------------------------------------------

# No trend is followed across a gap of over this share of a segment, and this many steps.
LONG_GAP = 0.2, 20
# A curved trend holds this many times the variance that the fluctuations would put into it.
CURVED = 3.0
# A line that takes less than this share of the slowest mode's variance does no harm.
LINE_SHARE = 0.1
# The mean is said to drift if its trend holds this many times what chance would put there: on
# average over the variables, or in the worst of possibly thousands.
DRIFTING = 8.0, 40.0
# Samples for each component that is searched for a shift, and for a curved trend. Chance makes slow
# swings among many components, but no lasting shifts.
SAMPLES_FOR_SHIFT, SAMPLES_FOR_CURVE = 20, 200
# In standard deviations of the Gaussian. In a shorter piece, a cubic would take more than it does.
CUBIC_SPAN = 10
# The mean may bend as for a fold that lies this share of the record beyond its end. The trend
# itself follows the bend of a fold much further away.
BEND_DISTANCE = 0.02
# A shift is judged against a sixth of the record: long enough for its noise, and short
# enough for a line to follow the mean. It is seen as 16 means, the fewest that show a correlation.
SHIFT_WINDOWS, MEANS_IN_WINDOW = 6, 16
# Two states are distinct if the fluctuations of neither, at 2 standard deviations, reach half of
# the way. As the largest of many tries, a shift also exceeds this many standard errors, and as many
# of the record's usual moves.
LEAST_SHIFT, SHIFT_ERRORS = 4.0, 4.0
# What precedes a shift within this share of a record is a spin-up, and too little to test.
EARLY = 0.1

# Modes -------------------------------------------------------------------------------------------

# Principal components need ten samples each, and more than 200 only cost time.
MOST_COMPONENTS, SAMPLES_PER_COMPONENT = 200, 10
# Among many variables, a component must keep this share of its variance in samples that it was not
# taken from. Otherwise it is mostly chance.
LASTING = 0.4
# Candidates of the default method. Each takes a share of the level.
SLOW_MODES = 6
# In standard errors: a smaller antisymmetric lagged covariance is taken for chance.
LEAST_ANTISYMMETRY = 3.0
# Diffusion coordinates as features: so many, of so many components, from so many points. More
# would cost more than the test itself.
DICTIONARY_SIZE, DICTIONARY_RANK, DICTIONARY_POINTS = 20, 10, 250
# Multiples of the diffusion map's own bandwidth. Narrow kernels follow a winding manifold, and wide
# ones give nearly polynomials, which hold up better in the tails.
WIDENINGS = (1.0, 64.0)
# They are kept if they lower a leading rate to this share on unseen samples.
WORTHWHILE = 0.8
# The ridge on their weights. Those that repeat the variables would else cancel with large ones.
DICTIONARY_RIDGE = 1e-4
# They are tried beyond this skewness (Mardia's), or this many standard errors of the kurtosis. A
# slow Gaussian series has few independent samples, and strays about as far.
LEAST_SKEWNESS, KURTOSIS_ERRORS = 0.3, 5.0

# The leading modes together ----------------------------------------------------------------------

# Their operator has a feature for so many samples of a part, which keeps its bias well within its
# error. Its cost grows as the sixth power of the features.
SAMPLES_PER_FEATURE, MOST_FEATURES = 20, 6
# The filter that whitens them has so many lags. It is exact to 6% for noise with an autocorrelation
# of 0.7 a step; slower noise is left to the spectra.
OPERATOR_LAGS, SLOWEST_NOISE = 8, 0.7
# The standard deviation of the prior on each coefficient of that noise.
NOISE_PRIOR = 0.25
# No rate of a fitted operator or response is taken as more exact than this share.
MODEL_ERROR = 0.05
# A model is rejected if chance gives its misfit less often than this.
MISFIT = 1e-3
# A mode is taken to turn if chance gives what feeds into it less often than this.
TURNING = 0.01
# The share of the level that goes to the test of the operator. It is needed where modes turn or
# meet, and they do that only in a large change.
OPERATOR_SHARE = 0.1
# In standard errors: an eigenmode whose rate falls by this much has slowed, whichever of six it is.
CLEAR = 3.0

# Periodograms ------------------------------------------------------------------------------------

# The whitening filter only has to stop leakage; 24 lags undo a year of monthly samples twice.
MOST_LAGS = 24
# A bin spans at most this much of the frequency, of its logarithm, or of the log spectrum, so that
# the model's value at its centre stands for its mean.
BIN_WIDTH, BIN_RATIO, BIN_RISE = pi / 12, 0.5, 0.6
# Bursts and shocks would count as many samples. So the residuals are divided by their size over
# this many samples, which gains power, and cut off where a Gaussian one is rarer than 1 in 10,000.
VOLATILITY_SPAN, OUTLIER = 40, 4.0
# A value this many standard errors from what its neighbours predict is taken for wrong. Chance
# gives that to fewer than 1 in 100,000.
ADDITIVE_OUTLIER = 5.0
# A block of n samples blurs a spectral line as would a rate of this over n: about π.
BLUR = 3.0
# Restoring a band of which the detrending leaves less than this would mostly amplify leakage.
LEAST_PASSED = 0.25
# No forcing is steadier than this from block to block, in the logarithm of its variance.
LEAST_JITTER = 0.1
# A histogram of so many step lengths gives a mode's mean decay to under 1%.
STEP_CLASSES = 12

# Model selection ---------------------------------------------------------------------------------

# Penalties, in log-likelihood. Each further value of a term that is free in each block is a term.
# 1.5 admits a term that chance would earn in 1 case of 12, and 3 in 1
# of 70. Steady terms and a new level are commonplace; any other change is a coincidence.
TERM_PENALTY, LEVEL_PENALTY, CHANGE_PENALTY = 1.5, 2.0, 3.0
# A mode has two parameters. An oscillation has four, and searches for its frequency.
MODE_PENALTY, OSCILLATION_PENALTY = 3.0, 8.0
# One series of ordinary length cannot tell more modes apart.
MOST_MODES = 4
# Standard deviations of the normal priors on the change of a log rate, and of a log variance. They
# keep a fit finite where the data set no bound. The rate's is wide, as it is charged to the test.
RATE_PRIOR, STRENGTH_PRIOR = 5.0, 1.0
# Of two time scales in a row, the one that starts slower is the system's. The forcing's may grow
# to this multiple of it; anything slower counts as a mode.
SLOWEST_FORCING = 4.0
# The largest AR(1) coefficient of the forcing, where no mode is real.
LARGEST_FORCING_AR1 = 0.8
# An oscillation's frequency is at least this multiple of its rate, early and late. A more heavily
# damped one has the spectrum of two real rates in a row.
LEAST_RINGING = (1.0, 2.0)
# Chance scatters the blocks' rates by more than this, in variance, in one record of six. Beyond it
# the evidence is divided by the square of the excess: once for the scatter, and once since a
# wandering rate is also alike in neighbouring blocks.
USUAL_DISPERSION = 1.5
# Differences of log-likelihood below this end a fit, and five times as much ends a search.
TOLERANCE = 0.01
# An explanation this far behind the best is 20 times less likely, and counts as ruled out.
RULED_OUT = 3.0
# Two explanations fit alike if they differ by less: 4 in Akaike's criterion.
ALIKE = 2.0
# Of all intervals, and the normal quantile of their upper end.
CONFIDENCE = 0.9
QUANTILE = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)

# Known inputs ------------------------------------------------------------------------------------

# Lags of the filter that whitens what a response leaves: one for the mode, one for red forcing and
# one for a sensor's noise.
NOISE_LAGS = 3
# A response, or a feedback, counts if chance gives it less often than this. A weaker one has no
# rate that a normal law would describe.
NO_RESPONSE = 1e-3
# A response loses at least this share in a step. One that is fitted so is given as a bound.
LEAST_LOSS = 1e-3
# A pulse may begin so many rows before or after the one at which it is logged.
PULSE_SLACK = 2
# Each pulse adds two columns to a dense fit.
MOST_PULSES = 200

# What is said ------------------------------------------------------------------------------------

# With no p-value below this, the slowest mode says more than the luckiest one, and is shown.
SUGGESTIVE = 0.2
# `detectable` is the fall of the rate that shows in this share of cases. The search ends at a fall
# that leaves hardly any mode resolved.
POWER, LARGEST_FALL = 0.8, 100.0
# Data are `inconclusive` if no fall would show in this share: five times the usual level.
LEAST_POWER = 0.25
# Paths for each fall that is tried. They leave `detectable` uncertain by about a fifth.
POWER_PATHS = 8
# The rise in the variance of the noise that is worth reporting.
LOUDER = 1.25
# A deviance of this much a bin is worth a warning. Chance gives about 1, and seldom 1.5.
POOR_FIT = 2.0
# A bifurcation's law is fitted to so many blocks, of so many samples: it bends most at the end.
FOLD_BLOCKS, LEAST_IN_FOLD_BLOCK = 16, 100
# In lengths of the record: a bifurcation further ahead than this counts as none.
HORIZON = 1000.0
# The standard deviations of the priors on the law's second and third coefficient in ln λ. The
# second is 0.29 for the cubic well, from where both wells are equally deep.
HIGHER_ORDERS = 0.4, 0.4
