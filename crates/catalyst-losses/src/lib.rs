//! Losses, proximal operators and convex objectives with certified duality gaps.
