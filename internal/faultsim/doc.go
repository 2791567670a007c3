// Package faultsim holds the seeded fault simulation, which is all in its tests.
// See docs/fault-simulation.md.
package faultsim
