package ecall

import (
	"context"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/rrc"
)

// Vehicle supplies the content of the MSD.
type Vehicle interface {
	// MSD is called at the trigger and for each update that the PSAP asks for. The
	// stack sets the identifier, the timestamp and the automatic and test flags itself.
	// What is late (timers.VehicleResponse), invalid or missing is replaced by the
	// last good data, or by "unknown".
	MSD(ctx context.Context) (msd.Message, error)
}

// VehicleFunc makes a function a Vehicle.
type VehicleFunc func(ctx context.Context) (msd.Message, error)

// MSD calls f.
func (f VehicleFunc) MSD(ctx context.Context) (msd.Message, error) { return f(ctx) }

// FixedVehicle gives a Vehicle whose data never changes.
func FixedVehicle(m msd.Message) Vehicle {
	m = m.Clone()
	return VehicleFunc(func(context.Context) (msd.Message, error) { return m, nil })
}

// Audio is the cabin's loudspeaker and microphone.
type Audio interface {
	// Exchange plays one frame and records one. It is called every 20 ms while a call
	// is connected, and keeps neither pointer. While the in-band modem holds the line,
	// speaker is silence and microphone is not sent.
	Exchange(speaker, microphone *rrc.Frame) error
}

// Store keeps a few hundred bytes through a loss of power. They hold the last MSD.
type Store interface {
	// Load gives what was last saved, or nothing.
	Load() ([]byte, error)
	// Save replaces it. Empty data erases it.
	Save(data []byte) error
}
