"""Training the shared layers on a clinic, in the background."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

import streamlit as st

from glucose_core.levels.network import Network, NetworkSettings
from glucose_core.levels.training import train_on
from glucose_core.store import levels
from glucose_core.store.clinic import Clinic
from pages.widgets import problems
from pages.widgets.text import signature


@st.cache_resource
def _worker() -> ThreadPoolExecutor:
    """The thread that runs one training at a time, however many visitors ask."""
    return ThreadPoolExecutor(1)


@dataclass
class _Job:
    clinic: Clinic
    settings: NetworkSettings
    share_done: float = 0
    outcome: Future[None] = field(init=False)

    def __post_init__(self) -> None:
        self.outcome = _worker().submit(self._run)

    def _run(self) -> None:
        people = levels.people(self.clinic)
        network = train_on(
            people, self.settings, progress=lambda share: setattr(self, "share_done", share)
        )
        levels.save_network(self.clinic, network)


def show(clinic: Clinic) -> tuple[Network, int | None]:
    """Show the controls, and return the network in use and a number that changes when it does."""
    job: _Job | None = st.session_state.get("level_training")
    if job and job.outcome.done():
        del st.session_state.level_training
        with problems.shown():
            job.outcome.result()
        job = None
    network, trained = levels.network_in_use(clinic)
    st.markdown(
        f"The shared layers were trained on this clinic ({signature(trained.author, trained.at)})."
        if trained
        else "The shared layers are the built-in ones, trained on people with type 1 diabetes and, "
        "for the other groups, on simulated people."
    )
    st.caption(
        "Each patient's own layer is fitted when they are opened. Training here uses every patient "
        "whose group is set, apart from the days that they are checked on."
    )
    if job:
        _progress(job)
    else:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            updates = st.number_input(
                "Steps of training", 10, 10_000, NetworkSettings.updates, 100, width=160
            )
            if st.button("Train on this clinic", icon=":material/model_training:"):
                st.session_state.level_training = _Job(clinic, NetworkSettings(updates=updates))
                st.rerun()
            if trained and st.button("Use the built-in layers"):
                problems.attempt(levels.save_network, clinic, None)
    return network, trained.id if trained else None


@problems.fragment(run_every=1)
def _progress(job: _Job) -> None:
    if job.outcome.done():
        st.rerun()
    st.progress(job.share_done, "Training. You can use the other screens meanwhile.")
