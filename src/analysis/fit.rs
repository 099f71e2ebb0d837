//! Least-squares fits with uncertainties.
