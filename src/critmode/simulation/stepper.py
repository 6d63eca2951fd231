"""The compiled Euler-Maruyama loop and its Gaussian noise.

A block of members advances together, one member to a SIMD lane. Each member has its own random
stream, so its path does not depend on the threads or on the other members.
"""

from typing import Any

import numpy as np
from numba import njit, types
from numpy.typing import NDArray

from critmode.compiled import compiled

LANES = 128

_POINTER = types.CPointer(types.float64)
# field(state, parameters, out, lanes), where state and out are (variable, LANES)
FIELD = types.void(_POINTER, _POINTER, _POINTER, types.intp)

f32, u64 = np.float32, np.uint64


def seed_streams(seed: int, block: int) -> NDArray[np.uint64]:
    """The xoshiro256++ states (4, LANES) of one block of members."""
    sequence = np.random.SeedSequence(seed, spawn_key=(block,))
    return sequence.generate_state(4 * LANES, np.uint64).astype(np.uint64)


@njit(inline="always")
def _rotate(bits: Any, by: int) -> Any:
    return (bits << u64(by)) | (bits >> u64(64 - by))


@njit(inline="always")
def _uniform(bits: Any) -> Any:
    """A number in (0, 1] from the top 40 bits."""
    # The bits become a mantissa, as few processors can convert several 64-bit integers at once.
    one_to_two = u64((bits >> u64(24) << u64(12)) | u64(0x3FF0000000000800)).view(np.float64)
    return f32(one_to_two - 1.0)


@njit(inline="always")
def _radius(u: Any) -> Any:
    """√(−2 ln u), which reaches 7.5 standard deviations."""
    # Split u into 2^exponent × mantissa, with the mantissa within a factor √2 of 1.
    shifted = np.int32(f32(u).view(np.int32) - np.int32(0x3F3504F3))
    exponent = f32(np.int32(shifted >> 23))
    mantissa = np.int32((shifted & 0x007FFFFF) + 0x3F3504F3).view(np.float32)
    s = (mantissa - f32(1)) / (mantissa + f32(1))
    z = s * s
    atanh = s * (f32(1) + z * (f32(1 / 3) + z * (f32(1 / 5) + z * (f32(1 / 7) + z * f32(1 / 9)))))
    return np.sqrt(f32(-4) * atanh - f32(2 * np.log(2)) * exponent)


@njit(inline="always")
def _direction(bits: Any) -> tuple[Any, Any]:
    """A uniform point on the unit circle from the low 24 bits."""
    # Taylor series hold single precision for half the angle; the double-angle rule does the rest.
    half = (f32(np.int32(bits & 0x7FFFFF)) - f32(2**22 - 0.5)) * f32(np.pi / 2**24)
    z = half * half
    series = f32(1 / 120) + z * (f32(-1 / 5040) + z * f32(1 / 362880))
    sin = half * (f32(1) + z * (f32(-1 / 6) + z * series))
    series = f32(1 / 24) + z * (f32(-1 / 720) + z * f32(1 / 40320))
    cos = f32(1) + z * (f32(-1 / 2) + z * series)
    along = (cos - sin) * (cos + sin)
    return along if bits & 0x800000 else -along, f32(2) * sin * cos


@compiled(error_model="numpy")
def fill_normal(streams: NDArray[np.uint64], out: NDArray[np.float32], lanes: int) -> None:
    """Draw two standard normals for each lane into ``out`` (2 × LANES), by Box-Muller.

    libm's log and sin would keep the loop from vectorising, hence the series above.
    """
    for lane in range(lanes):
        a, b = streams[lane], streams[LANES + lane]
        c, d = streams[2 * LANES + lane], streams[3 * LANES + lane]
        bits = _rotate(a + d, 23) + a
        c, d = c ^ a, d ^ b
        streams[lane], streams[LANES + lane] = a ^ d, b ^ c
        streams[2 * LANES + lane], streams[3 * LANES + lane] = c ^ (b << u64(17)), _rotate(d, 45)
        out[lane], out[LANES + lane] = _uniform(bits), f32(np.int32(bits & u64(0xFFFFFF)))
    # With no 64-bit number in it, this loop takes twice as many lanes at a time.
    for lane in range(lanes):
        radius = _radius(out[lane])
        cos, sin = _direction(np.int32(out[LANES + lane]))
        out[lane], out[LANES + lane] = radius * cos, radius * sin


_VECTOR, _FUNCTION = types.float64[::1], types.FunctionType(FIELD)


@compiled(
    types.void(
        _FUNCTION, _FUNCTION, types.boolean, types.float64[:, ::1], types.uint64[::1], _VECTOR,
        _VECTOR, types.intp, types.float64, types.float64, types.intp, types.intp,
        types.float64[:, :, ::1],
    ),
    error_model="numpy",
)  # fmt: skip
def advance(
    drift: Any,
    noise: Any,
    multiplicative: bool,
    state: NDArray[np.float64],
    streams: NDArray[np.uint64],
    parameters: NDArray[np.float64],
    sigma: NDArray[np.float64],
    sources: int,
    ramp_rate: float,
    dt: float,
    burn_in: int,
    stride: int,
    samples: NDArray[np.float64],
) -> None:
    """Fill ``samples`` (variable, time, lane): after ``burn_in`` steps, then every ``stride``.

    ``sigma`` is a flat matrix of ``sources`` columns, or a diagonal if ``sources`` is 0.
    """
    dim, n_samples, lanes = samples.shape
    velocity, amplitude = np.empty_like(state), np.empty((len(sigma), LANES))
    for i in range(len(sigma)):
        amplitude[i] = sigma[i]
    pair, spare = np.empty(2 * LANES, np.float32), False
    control, root_dt, step = parameters[0], np.sqrt(dt), 0
    for sample in range(n_samples):
        for _ in range(stride if sample else burn_in):
            parameters[0] = control + ramp_rate * dt * max(step - burn_in, 0)
            drift(state.ctypes, parameters.ctypes, velocity.ctypes, lanes)
            if multiplicative:
                noise(state.ctypes, parameters.ctypes, amplitude.ctypes, lanes)
                # A step can overshoot the edge of the noise's domain, such as zero for √x.
                for i in range(len(sigma)):
                    for lane in range(lanes):
                        if np.isnan(amplitude[i, lane]):
                            amplitude[i, lane] = 0.0
            for k in range(sources or dim):
                if not spare:
                    fill_normal(streams, pair, lanes)
                half, spare = u64(LANES if spare else 0), not spare
                if not sources:
                    for lane in range(lanes):
                        shock = amplitude[k, lane] * root_dt * pair[half + u64(lane)]
                        state[k, lane] += velocity[k, lane] * dt + shock
                    continue
                for i in range(dim):
                    entry, drift_time = i * sources + k, 0.0 if k else dt
                    for lane in range(lanes if sigma[entry] or not k else 0):
                        shock = amplitude[entry, lane] * root_dt * pair[half + u64(lane)]
                        state[i, lane] += velocity[i, lane] * drift_time + shock
            step += 1
        for i in range(dim):
            for lane in range(lanes):
                samples[i, sample, lane] = state[i, lane]
