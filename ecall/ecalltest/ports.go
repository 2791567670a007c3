package ecalltest

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/rrc"
)

// Vehicle is an ecall.Vehicle whose data a test can change. The zero value gives Car.
type Vehicle struct {
	mu    sync.Mutex
	data  *msd.Message
	err   error
	delay time.Duration
}

// Set changes the data, and ends a failure.
func (v *Vehicle) Set(m msd.Message) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.data, v.err = new(m.Clone()), nil
}

// Fail makes MSD give an error.
func (v *Vehicle) Fail(err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.err = err
}

// SetDelay makes MSD take this long.
func (v *Vehicle) SetDelay(d time.Duration) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.delay = d
}

// MSD implements ecall.Vehicle.
func (v *Vehicle) MSD(ctx context.Context) (msd.Message, error) {
	v.mu.Lock()
	data, err, delay := v.data, v.err, v.delay
	v.mu.Unlock()
	if data == nil {
		data = new(Car())
	}
	select {
	case <-time.After(delay):
		return *data, err
	case <-ctx.Done():
		return msd.Message{}, ctx.Err()
	}
}

// Audio is an ecall.Audio that plays given samples into the microphone and records the speaker. The zero value is silent.
type Audio struct {
	mu              sync.Mutex
	spoken, speaker []int16
}

// Say queues 8 kHz samples for the microphone.
func (a *Audio) Say(samples []int16) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.spoken = append(a.spoken, samples...)
}

// Heard gives what the speaker has played since the last call of Heard.
func (a *Audio) Heard() []int16 {
	a.mu.Lock()
	defer a.mu.Unlock()
	heard := a.speaker
	a.speaker = nil
	return heard
}

// Exchange implements ecall.Audio.
func (a *Audio) Exchange(speaker, microphone *rrc.Frame) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	*microphone = rrc.Frame{}
	a.spoken = a.spoken[copy(microphone[:], a.spoken):]
	a.speaker = append(a.speaker, speaker[:]...)
	return nil
}

// Store is an ecall.Store in memory. Give the same one to a second IVS to test a restart.
type Store struct {
	mu   sync.Mutex
	data []byte
}

// Load implements ecall.Store.
func (s *Store) Load() ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.data), nil
}

// Save implements ecall.Store.
func (s *Store) Save(data []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.data = slices.Clone(data)
	return nil
}
