package wav

import "math"

// kernelPhases is how finely the time between two input samples is divided.
const kernelPhases = 256

// kernel is a windowed sinc, tabulated by phase.
type kernel struct {
	step   float64 // input samples for each output sample
	half   int     // input samples either side
	phases [kernelPhases + 1][]float32
}

func newKernel(step float64) *kernel {
	const zeroCrossings = 16
	k := &kernel{step: step}
	if step == 1 {
		return k
	}
	stretch := max(step, 1) / 0.97 // puts the cut-off just below the lower Nyquist frequency
	k.half = int(math.Ceil(zeroCrossings * stretch))
	for p := range k.phases {
		k.phases[p] = make([]float32, 2*k.half)
		for i := range k.phases[p] {
			t := float64(i-k.half+1) - float64(p)/kernelPhases
			sinc := 1.0
			if x := math.Pi * t / stretch; x != 0 {
				sinc = math.Sin(x) / x
			}
			w := math.Pi * t / float64(k.half)
			k.phases[p][i] = float32(sinc / stretch * (0.42 + 0.5*math.Cos(w) + 0.08*math.Cos(2*w)))
		}
	}
	return k
}

// resampler changes the rate of one channel, a piece at a time.
type resampler struct {
	*kernel
	pending []float32
	at      float64 // the next output sample's place in pending
}

func newResampler(k *kernel) *resampler {
	return &resampler{kernel: k, pending: make([]float32, k.half), at: float64(k.half)}
}

func (r *resampler) append(out, in []float32, last bool) []float32 {
	if r.step == 1 {
		return append(out, in...)
	}
	r.pending = append(r.pending, in...)
	if last {
		r.pending = append(r.pending, make([]float32, r.half)...)
	}
	for ; int(r.at)+r.half < len(r.pending); r.at += r.step {
		whole := int(r.at)
		weights := r.phases[int((r.at-float64(whole))*kernelPhases+0.5)]
		var sum float32
		for i, v := range r.pending[whole-r.half+1:][:len(weights)] {
			sum += v * weights[i]
		}
		out = append(out, sum)
	}
	used := int(r.at) - r.half
	r.pending = r.pending[:copy(r.pending, r.pending[used:])]
	r.at -= float64(used)
	return out
}

// Resample takes one sample for every step samples of its input.
func Resample(samples []float32, step float64) []float32 {
	out := make([]float32, 0, int(float64(len(samples))/step)+1)
	return newResampler(newKernel(step)).append(out, samples, true)
}
