"""Lines whose first arrivals are known: drawn by ray theory, or picked by their authors."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from fwi.survey.gathers import Survey, TimeAxis


def pulse(times, frequency, cycles=1.0):
    """Causal, with a first lobe weaker than the second and a peak near 1."""
    phase = np.maximum(times, 0) * frequency
    rise = phase / (0.6 * cycles)
    return -np.sin(2 * np.pi * phase) * rise * np.exp(1 - rise)


@dataclass
class Ground:
    """One layer over a refractor. Amplitudes are relative to the farthest head wave's."""

    top: float = 400
    bottom: float = 1900
    depth: float = 8
    frequency: float = 70
    spacing: float = 4
    channels: int = 24
    step: float = 0.0005
    start: float = 0.0
    roll: float = 30
    noise: float = 0.1
    rumble: float = 0.0
    hum: float = 0.0
    air: float = 0.0
    trigger: float = 0.0
    statics: float = 0.0
    """In s."""
    shots: tuple = (-0.1, 0.27, 0.5, 0.73, 1.1)
    """As fractions of the spread's length."""
    cut_short: bool = False
    """True ends the record soon after the last first arrival, as refraction crews do."""
    seed: int = 0

    def shoot(self):
        """The survey, and its true first arrivals."""
        random = np.random.default_rng(self.seed)
        stations = self.spacing * np.arange(self.channels)
        length, shots = stations[-1], len(self.shots)
        sources = length * np.array(self.shots)
        shot, x = np.repeat(np.arange(shots), self.channels), np.tile(stations, shots)
        offsets = np.abs(x - sources[shot])[:, None]
        slow = 0.5 * self.top
        end = 1.3 * offsets.max() / slow + 30 / self.frequency
        direct = offsets / self.top
        head = offsets / self.bottom + 2 * self.depth * np.sqrt(self.top**-2 - self.bottom**-2)
        if self.cut_short:
            end = 1.3 * head.max() + 4 / self.frequency
        time = TimeAxis(self.start, self.step, int((end - self.start) / self.step))
        t = time.times - np.tile(random.normal(0, self.statics, self.channels), shots)[:, None]
        near = length / (offsets + self.spacing)
        traces = near * pulse(t - head, self.frequency) * (head < 1.2 * direct)
        traces += 3 * near * pulse(t - direct, 0.8 * self.frequency)
        for speed, fraction in ((1, 0.4), (1.15, 0.25)):
            wave = pulse(t - offsets / (speed * slow), fraction * self.frequency, 1.5)
            traces += self.roll * np.sqrt(near) * wave
        traces += self.air * near * pulse(time.times - offsets / 340, 5 * self.frequency)
        traces += self.trigger * np.exp(-(((time.times - 0.0005) / 0.0005) ** 2))
        for level, corner in ((self.noise, 3), (self.rumble, 0.2)):
            band = signal.butter(4, min(2 * corner * self.frequency * self.step, 0.9), output="sos")
            noise = signal.sosfilt(band, random.normal(size=(len(x), 2 * time.count)))
            traces += level * noise[:, time.count :] / noise.std()
        phases = random.uniform(0, 2 * np.pi, (len(x), 1))
        traces += self.hum * np.sin(2 * np.pi * 49.9 * time.times + phases)
        traces *= np.tile(random.uniform(0.7, 1.3, self.channels), shots)[:, None]
        survey = Survey(_at_surface(sources), _at_surface(x), shot, traces.astype("f4"), time)
        return survey, np.minimum(direct, head)[:, 0] + time.start - t[:, 0]


def _at_surface(x):
    return np.column_stack([x, np.zeros(len(x))])


def random_ground(seed):
    """Spacings from 1 to 10 m, with the frequencies, sampling and troubles that go with them."""
    random = np.random.default_rng(seed)
    spacing, channels = random.choice([1, 2, 3, 5, 10]), random.choice([12, 24, 24, 48])
    top = random.uniform(250, 800)
    frequency = random.uniform(70, 150) / spacing**0.3

    def sometimes(most):
        return random.uniform(0, most) * (random.random() < 0.4)

    return Ground(
        top=top,
        bottom=top * random.uniform(2.5, 6),
        depth=spacing * channels * random.uniform(0.04, 0.12),
        frequency=frequency,
        spacing=spacing,
        channels=channels,
        step=random.choice([0.000125, 0.00025, 0.0005, 0.001]),
        start=random.choice([0, 0, -0.01, -0.2]),
        roll=10 ** random.uniform(0.7, 2),
        noise=10 ** random.uniform(-2, -0.3),
        rumble=sometimes(1.5),
        hum=sometimes(2),
        air=sometimes(1),
        statics=sometimes(0.1 / frequency),
        cut_short=random.random() < 0.3,
        seed=seed,
    )


def streamer(water=150, shots=5):
    """A towed line: a direct wave that its ghost fades, and two reflections."""
    random = np.random.default_rng(0)
    time = TimeAxis(0.0, 0.004, int((water / 750 + 1.6) / 0.004))
    sources, shot = 50.0 * np.arange(shots), np.repeat(np.arange(shots), 48)
    offsets = np.tile(100 + 25.0 * np.arange(48), shots)[:, None]
    traces = (100 / offsets) ** 2 * pulse(time.times - offsets / 1500, 15)
    for depth, speed, strength in ((water, 1500, 1), (water + 200, 1700, -0.5)):
        traces += strength * pulse(time.times - np.hypot(offsets, 2 * depth) / speed, 15)
    traces += random.normal(0, 0.01, traces.shape)
    receivers = _at_surface(sources[shot] + offsets[:, 0])
    down = np.array([0, 8])
    return Survey(_at_surface(sources) + down, receivers + down, shot, traces.astype("f4"), time)


def published_picks(folder, survey):
    """The picks of the refraction line's authors, in the order of the survey's traces."""
    lines = (folder / "field_example_01.sgt").read_text().splitlines()
    count = int(lines[0].split()[0])
    stations = np.loadtxt(lines[2 : 2 + count])[:, 0]
    picks = {
        (stations[int(source) - 1], stations[int(geophone) - 1]): time
        for source, geophone, time in np.loadtxt(lines[4 + count :])
    }
    pairs = zip(survey.sources[survey.shot, 0], survey.receivers[:, 0], strict=True)
    return np.array([picks[pair] for pair in pairs])
