"""The one list of dialects. Detection, the config and the tests all go by it."""

from mountctl.mounts.lx200.astrophysics import AstroPhysics
from mountctl.mounts.lx200.gemini import Gemini
from mountctl.mounts.lx200.generic import Generic
from mountctl.mounts.lx200.meade import Meade
from mountctl.mounts.lx200.mount import Lx200Mount
from mountctl.mounts.lx200.nyx import Nyx
from mountctl.mounts.lx200.oat import OpenAstroTracker
from mountctl.mounts.lx200.onstep import OnStep
from mountctl.mounts.lx200.teenastro import TeenAstro
from mountctl.mounts.lx200.tenmicron import TenMicron
from mountctl.mounts.lx200.zwo import Zwo

DIALECTS: dict[str, type[Lx200Mount]] = {
    kind.dialect: kind
    for kind in (Meade, OnStep, TenMicron, Zwo, TeenAstro, OpenAstroTracker, Nyx, AstroPhysics, Gemini, Generic)
}
