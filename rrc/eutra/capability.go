package eutra

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
)

// europeanBands are the E-UTRA bands that the stack claims.
var europeanBands = []int{1, 3, 7, 8, 20, 28}

func (m *Machine) sendCapabilities(d data) {
	enquiry := d.message.(lterrc.CapabilityEnquiry)
	answer := lterrc.CapabilityInformation{Transaction: enquiry.Transaction}
	for _, kind := range enquiry.Types {
		container, err := capability(kind)
		if err != nil {
			m.env.Log.Error("capability left out", "error", err)
		} else if container != nil {
			answer.Capabilities = append(answer.Capabilities, lterrc.Capability{Type: kind, Container: container})
		}
	}
	m.send(srb1, answer)
}

// capability gives a container, or nil for a technology that the stack does not report.
func capability(kind lterrc.CapabilityType) ([]byte, error) {
	switch kind {
	case lterrc.CapabilityEUTRA:
		return lterrc.EUTRACapability{Bands: europeanBands, UTRA: true, GERAN: true}.Encode()
	case lterrc.CapabilityUTRA:
		return utrarrc.EncodeHandoverInfo(utrarrc.Offer(), 0) // SRVCC brings new keys, whose START is 0
	case lterrc.CapabilityGERANCS:
		const classmark2IEI = 0x33
		classmark2 := ie.Classmark2()
		return slices.Concat([]byte{classmark2IEI, byte(len(classmark2))}, []byte(classmark2), []byte(ie.Classmark3())), nil
	default:
		return nil, nil
	}
}
