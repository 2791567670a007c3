package ims_test

import "github.com/ecallstack/ecallstack/internal/sim"

func ringThenAnswer(l sim.Leg) {
	l.Alert()
	l.Answer(sim.PositiveAck)
}
