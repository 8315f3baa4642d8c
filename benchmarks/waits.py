"""Each filter beside ``StandardScaler``, the step that stands next to it in a pipeline."""

from sklearn.preprocessing import StandardScaler

import skfilters as skf

from .measure import costs, fit_transform, quarterly_frame


def filters():
    yield skf.HPFilter()
    yield skf.HPFilter("mle")
    yield skf.BoostedHP()
    yield skf.MHPFilter()
    yield skf.ESFilter()
    yield skf.EndpointModifiedHP()
    yield skf.SeasonalHP()
    yield skf.HamiltonFilter()
    yield skf.BandPassFilter()
    yield skf.LowFrequencyProjection()
    yield skf.BNFilter()


def run(plan):
    X = quarterly_frame(253, plan.size(2000))
    for filter in filters():
        times = plan.time(fit_transform(filter, X), fit_transform(StandardScaler(), X))
        yield costs(f"`{filter!r}`, 253 × 2,000, dated frame", "`StandardScaler`", *times)
