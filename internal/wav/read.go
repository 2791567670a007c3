// Package wav reads recordings as people make them, and writes 8 kHz speech.
package wav

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
)

// Rate is the sample rate of everything that is returned or written.
const Rate = 8000

// maxSamples, over all channels, is two hours of mono or one of stereo.
const maxSamples = 2 * 3600 * Rate

var errTooLong = errors.New("the recording is too long: the limit is two hours of mono or one hour of stereo")

// Sound is the channels of a recording at 8 kHz. Full scale is 1.
type Sound [][]float32

// Mix averages the channels.
func (s Sound) Mix() []float32 {
	mix := make([]float32, len(s[0]))
	for _, channel := range s {
		for i, v := range channel {
			mix[i] += v / float32(len(s))
		}
	}
	return mix
}

// PCM converts samples to 16 bits, clipping those beyond full scale.
func PCM(samples []float32, gain float64) []int16 {
	pcm := make([]int16, len(samples))
	for i, v := range samples {
		pcm[i] = int16(min(max(math.Round(float64(v)*gain*32768), math.MinInt16), math.MaxInt16))
	}
	return pcm
}

// Read reads a WAV file of integer, float, A-law or µ-law samples. It keeps
// what there is of a file that was cut short, or whose sizes were never filled in.
func Read(r io.Reader) (Sound, error) {
	in := bufio.NewReader(r)
	var riff [12]byte
	n, err := io.ReadFull(in, riff[:])
	if err != nil && !isEnd(err) {
		return nil, err
	}
	var order binary.ByteOrder = binary.LittleEndian
	switch kind := string(riff[:4]) + string(riff[8:]); {
	case n == 0:
		return nil, errors.New("the file is empty")
	case kind == "RIFXWAVE":
		order = binary.BigEndian
	case kind != "RIFFWAVE" && kind != "RF64WAVE":
		return nil, fmt.Errorf("not a WAV file (it begins with %q); %s", riff[:min(n, 4)], convertHint)
	}

	var f *format
	for {
		var header [8]byte
		if _, err := io.ReadFull(in, header[:]); err != nil {
			return nil, headerError(err)
		}
		size := int64(order.Uint32(header[4:]))
		skip := size + size&1
		switch string(header[:4]) {
		case "fmt ":
			body := make([]byte, min(size, extensibleSize))
			if _, err := io.ReadFull(in, body); err != nil {
				return nil, headerError(err)
			}
			if f, err = parseFormat(body, order); err != nil {
				return nil, err
			}
			skip -= int64(len(body))
		case "data":
			if f == nil {
				return nil, errors.New("the WAV file has no format chunk before its sound")
			}
			if size == 0 || size == unknownSize {
				size = math.MaxInt64
			}
			return readSamples(io.LimitReader(in, size), f)
		}
		if _, err := io.CopyN(io.Discard, in, skip); err != nil {
			return nil, headerError(err)
		}
	}
}

func isEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

func headerError(err error) error {
	if isEnd(err) {
		return errors.New("the WAV file ends before its sound begins")
	}
	return err
}

func readSamples(r io.Reader, f *format) (Sound, error) {
	const batch = 4096
	sound := make(Sound, f.channels)
	resamplers := make([]*resampler, f.channels)
	kernel := newKernel(float64(f.rate) / Rate)
	for c := range resamplers {
		resamplers[c] = newResampler(kernel)
	}
	stride := f.channels * f.width
	raw, samples := make([]byte, batch*stride), make([]float32, batch)
	for {
		n, err := io.ReadFull(r, raw)
		if err != nil && !isEnd(err) {
			return nil, err
		}
		for c := range sound {
			for i := range n / stride {
				samples[i] = f.sample(raw[i*stride+c*f.width:][:f.width])
			}
			sound[c] = resamplers[c].append(sound[c], samples[:n/stride], err != nil)
		}
		switch {
		case len(sound[0])*f.channels > maxSamples:
			return nil, errTooLong
		case err == nil:
		case len(sound[0]) == 0:
			return nil, errors.New("the WAV file holds no sound")
		default:
			return sound, nil
		}
	}
}
