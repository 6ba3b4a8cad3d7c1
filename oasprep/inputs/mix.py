"""The case's `[mix]` section, which gives the aggregate's share of the volume."""

from pydantic import Field

from oasprep.inputs.units import tidy
from oasprep.inputs.values import Density, Ratio, Section
from solver_adapter.errors import InputError

_USUAL_CEMENT = 50  # kg/m³; less is a number in another unit


class Mix(Section):
    cement: Density
    water_cement: Ratio = Field(gt=0, le=3)
    air: Ratio = Field(default=0.02, ge=0, lt=0.5)
    cement_density: Density = 3150.0
    water_density: Density = 1000.0

    def aggregate_fraction(self) -> float:
        """1 − c / ρc − (w/c) c / ρw − air: what the paste and the air leave of a cubic metre."""
        if self.cement < _USUAL_CEMENT:
            cause = f"{self.cement:g} kg/m^3 is too little cement for a concrete"
            raise InputError("mix.cement", cause, 'Give its mass in a cubic metre, such as "350 kg/m^3".')
        cement, water = self.cement / self.cement_density, self.water_cement * self.cement / self.water_density
        if cement + water + self.air >= 1:
            cause = f"cement ({cement:.3g}), water ({water:.3g}) and air ({self.air:g}) leave no room for aggregate"
            raise InputError("mix", cause, "A bare density is in kg/m^3, such as cement_density = 3150.")
        return tidy(1 - cement - water - self.air)
