"""Symmetric tensors in OAS's Voigt order: `x y xy`, or `x y z yz xz xy`, with engineering shear strain."""

import numpy as np

from solver_adapter.arrays import Floats

INDICES = {2: ((0, 0), (1, 1), (0, 1)), 3: ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))}
STRESS_COLUMNS = {
    2: ("sigma_x", "sigma_y", "tau_xy"),
    3: ("sigma_x", "sigma_y", "sigma_z", "tau_yz", "tau_xz", "tau_xy"),
}
STRAIN_COLUMNS = {
    2: ("eps_x", "eps_y", "gamma_xy"),
    3: ("eps_x", "eps_y", "eps_z", "gamma_yz", "gamma_xz", "gamma_xy"),
}


def strain_basis(dim: int) -> Floats:
    """The tensor (components, dim, dim) of each unit Voigt strain."""
    basis = np.zeros((len(INDICES[dim]), dim, dim))
    for component, (row, column) in enumerate(INDICES[dim]):
        basis[component, row, column] += 0.5
        basis[component, column, row] += 0.5
    return basis


def strain_tensor(strain: Floats) -> Floats:
    """Tensors (..., dim, dim) from Voigt strains (..., components)."""
    return np.tensordot(strain, strain_basis(2 if strain.shape[-1] == 3 else 3), axes=1)


def stress_tensor(stress: Floats) -> Floats:
    """Tensors (..., dim, dim) from Voigt stresses (..., components)."""
    return np.tensordot(stress, np.ceil(strain_basis(2 if stress.shape[-1] == 3 else 3)), axes=1)


def voigt_strain(tensor: Floats) -> Floats:
    """Voigt strains (..., components) from tensors (..., dim, dim)."""
    return np.tensordot(tensor, np.ceil(strain_basis(tensor.shape[-1])), axes=([-2, -1], [1, 2]))


def affine_motion(points: Floats) -> Floats:
    """Displacements E·x (points, dim, components) under each unit Voigt strain."""
    return np.einsum("cij,pj->pic", strain_basis(points.shape[1]), points)
