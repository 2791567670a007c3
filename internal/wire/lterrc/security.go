package lterrc

import (
	"math"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/security"
)

// Algorithms is a SecurityAlgorithmConfig. The network may name ones that the stack lacks.
type Algorithms struct {
	Ciphering security.EEA
	Integrity security.EIA
}

func (a Algorithms) fields() per.Fields {
	return per.Fields{"cipheringAlgorithm": a.Ciphering, "integrityProtAlgorithm": a.Integrity}
}

func readAlgorithms(v per.Value) Algorithms {
	// The index of a distant extension must not wrap round to a known algorithm.
	index := func(name string) uint8 { return uint8(min(v.Get(name).Int(), math.MaxUint8)) }
	return Algorithms{security.EEA(index("cipheringAlgorithm")), security.EIA(index("integrityProtAlgorithm"))}
}

// SecurityModeCommand starts integrity protection and ciphering.
type SecurityModeCommand struct {
	Transaction Transaction
	Algorithms  Algorithms
}

const commandedAlgorithms = "securityConfigSMC.securityAlgorithmConfig"

func (SecurityModeCommand) layout() layout {
	return layout{DownlinkDCCH, "securityModeCommand", true, inC1}
}

func (m SecurityModeCommand) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{commandedAlgorithms: m.Algorithms.fields()}
}

func (SecurityModeCommand) decode(id Transaction, v per.Value) (Message, error) {
	return SecurityModeCommand{id, readAlgorithms(v.Get(commandedAlgorithms))}, nil
}

// SecurityModeComplete is the answer to a SecurityModeCommand that was accepted.
type SecurityModeComplete struct{ Transaction Transaction }

func (SecurityModeComplete) layout() layout {
	return layout{UplinkDCCH, "securityModeComplete", true, direct}
}

func (m SecurityModeComplete) content() (Transaction, per.Fields) { return m.Transaction, per.Fields{} }

func (SecurityModeComplete) decode(id Transaction, _ per.Value) (Message, error) {
	return SecurityModeComplete{id}, nil
}

// SecurityModeFailure is the answer to a SecurityModeCommand that was refused.
type SecurityModeFailure struct{ Transaction Transaction }

func (SecurityModeFailure) layout() layout {
	return layout{UplinkDCCH, "securityModeFailure", true, direct}
}

func (m SecurityModeFailure) content() (Transaction, per.Fields) { return m.Transaction, per.Fields{} }

func (SecurityModeFailure) decode(id Transaction, _ per.Value) (Message, error) {
	return SecurityModeFailure{id}, nil
}
