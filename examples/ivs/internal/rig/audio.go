package rig

import (
	"errors"
	"os"
	"sync"

	"github.com/ecallstack/ecallstack/internal/wav"
	"github.com/ecallstack/ecallstack/rrc"
)

// tape is an ecall.Audio that speaks one file, over and over, and records to another.
type tape struct {
	speech []int16
	at     int

	mu       sync.Mutex // a last frame may meet the closing
	recorder *wav.Writer
}

func (r *Rig) openAudio() error {
	t, record := &tape{}, r.Settings.Record
	r.Audio = t
	err := readFile(r.Settings.Play, func(file *os.File) error {
		sound, err := wav.Read(file)
		if err == nil {
			t.speech = wav.PCM(sound.Mix(), 1)
		}
		return err
	})
	if err != nil || record.Path == "" {
		return err
	}
	file, err := os.Create(record.Path)
	if err != nil {
		return record.Blame(err)
	}
	r.closers = append(r.closers, func() error { return record.Blame(errors.Join(t.stop(), file.Close())) })
	t.recorder, err = wav.NewWriter(file)
	return record.Blame(err)
}

func (t *tape) Exchange(speaker, microphone *rrc.Frame) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	*microphone = rrc.Frame{}
	for filled := 0; filled < len(microphone) && len(t.speech) > 0; {
		n := copy(microphone[filled:], t.speech[t.at:])
		filled, t.at = filled+n, (t.at+n)%len(t.speech)
	}
	if t.recorder == nil {
		return nil
	}
	return t.recorder.Write(speaker[:])
}

func (t *tape) stop() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	recorder := t.recorder
	if t.recorder = nil; recorder == nil {
		return nil
	}
	return recorder.Close()
}
