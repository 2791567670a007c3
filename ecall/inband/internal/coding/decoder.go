package coding

// Soft bits are log-likelihood ratios in units of 1/SoftScale, positive for 0.
const SoftScale = 8

const (
	steps = InfoBits + TailBits
	// These limits keep the path metrics within 16 bits.
	maxSoft      = 60 * SoftScale
	maxExtrinsic = 100 * SoftScale
	impossible   = -12000
)

// Decoder combines the soft bits of all redundancy versions and decodes them
// with max-log-MAP. Its zero value is empty.
type Decoder struct {
	soft      [CodedBits]int16
	extrinsic [InfoBits]int16 // from the constituent decoder that ran last
	decided   [InfoBits]uint8
	forward   [steps][7]int16 // metrics of states 1 to 7, less that of state 0
	known     int32           // sum of information over soft
}

// Reset drops all soft bits.
func (d *Decoder) Reset() {
	clear(d.soft[:])
	d.known = 0
	d.Restart()
}

// Restart drops what earlier iterations concluded, and keeps the soft bits.
func (d *Decoder) Restart() { clear(d.extrinsic[:]) }

// Add combines a soft bit with what is known of that bit of the coded buffer.
func (d *Decoder) Add(index uint16, soft int16) {
	before := d.soft[index]
	d.soft[index] = min(max(before+soft, -maxSoft), maxSoft)
	d.known += information(d.soft[index]) - information(before)
}

// Information estimates how many bits of information the soft bits hold.
// Decoding cannot succeed with fewer than InfoBits.
func (d *Decoder) Information() int { return int(d.known >> 8) }

// informationTable is 256 times one minus the entropy of a bit, for
// log-likelihood ratios in steps of a half.
var informationTable = [...]uint8{0, 11, 41, 81, 121, 157, 185, 207, 223, 234, 241, 246, 250, 252, 253, 254, 255}

func information(soft int16) int32 {
	step := (int(max(soft, -soft)) + SoftScale/4) / (SoftScale / 2)
	return int32(informationTable[min(step, len(informationTable)-1)])
}

// Iterate runs both constituent decoders once, going on from the iteration
// before. If the CRC then holds, it fills msd and reports true.
func (d *Decoder) Iterate(c *Code, msd *MSD) bool {
	d.constituent(c, 0)
	d.constituent(c, 1)
	return c.unpack(msd, &d.decided)
}

// inputs gives the place of trellis step t among the information bits, or -1 in
// the tail, and what is known of the step's input and parity bits.
func (d *Decoder) inputs(c *Code, encoder, t int) (at int, input, parity int32) {
	if tail := t - InfoBits; tail >= 0 {
		return -1, int32(d.soft[c.Layout.Tail[encoder]+tail]), int32(d.soft[c.Layout.TailParity[encoder]+tail])
	}
	at = t
	if encoder == 1 {
		at = int(c.Interleaver[t])
	}
	return at, int32(d.soft[c.Layout.Systematic+at] + d.extrinsic[at]), int32(d.soft[c.Layout.Parity[encoder]+t])
}

// constituent is the BCJR algorithm on one encoder's trellis.
//
// States j and j+4 both lead to states 2j and 2j+1. Since both polynomials have
// the terms 1 and D^3, the straight branches of such a butterfly share a metric
// g and the crossing ones have -g. Metrics are twice the log-likelihood.
func (d *Decoder) constituent(c *Code, encoder int) {
	// The signs of the input and parity bits on each butterfly's straight branches.
	sign := func(j, polynomial uint8) int32 { return 1 - 2*int32(parity(j<<1&polynomial)) }
	u1, u2, u3 := sign(1, c.Feedback), sign(2, c.Feedback), sign(3, c.Feedback)
	p1, p2, p3 := sign(1, c.Forward), sign(2, c.Forward), sign(3, c.Forward)

	var m1, m2, m3, m4, m5, m6, m7 int32 = impossible, impossible, impossible, impossible, impossible, impossible, impossible
	for t := range steps {
		a := &d.forward[t]
		a[0], a[1], a[2], a[3], a[4], a[5], a[6] = int16(m1), int16(m2), int16(m3), int16(m4), int16(m5), int16(m6), int16(m7)
		_, u, p := d.inputs(c, encoder, t)
		g0, g1, g2, g3 := u+p, u1*u+p1*p, u2*u+p2*p, u3*u+p3*p
		m0 := max(g0, m4-g0)
		m1, m2, m3, m4, m5, m6, m7 = max(-g0, m4+g0)-m0,
			max(m1+g1, m5-g1)-m0, max(m1-g1, m5+g1)-m0,
			max(m2+g2, m6-g2)-m0, max(m2-g2, m6+g2)-m0,
			max(m3+g3, m7-g3)-m0, max(m3-g3, m7+g3)-m0
	}

	var m0 int32
	m1, m2, m3, m4, m5, m6, m7 = impossible, impossible, impossible, impossible, impossible, impossible, impossible
	for t := steps - 1; t >= 0; t-- {
		a := &d.forward[t]
		at, u, p := d.inputs(c, encoder, t)
		var zero, one, straight, crossing int32
		m0, m1, zero, one = butterfly(0, int32(a[3]), m0, m1, u+p)
		m2, m3, straight, crossing = butterfly(int32(a[0]), int32(a[4]), m2, m3, u1*u+p1*p)
		zero, one = best(zero, one, straight, crossing, u1)
		m4, m5, straight, crossing = butterfly(int32(a[1]), int32(a[5]), m4, m5, u2*u+p2*p)
		zero, one = best(zero, one, straight, crossing, u2)
		m6, m7, straight, crossing = butterfly(int32(a[2]), int32(a[6]), m6, m7, u3*u+p3*p)
		zero, one = best(zero, one, straight, crossing, u3)
		m1, m2, m3, m4, m5, m6 = m2, m4, m6, m1, m3, m5
		if at >= 0 {
			posterior := (zero - one) / 2
			d.decided[at] = uint8(uint32(posterior) >> 31)
			// Max-log overrates its own conclusions, so they are scaled down.
			d.extrinsic[at] = int16(min(max((posterior-u)*3/4, -maxExtrinsic), maxExtrinsic))
		}
	}
}

// butterfly takes the backward metrics of states 2j and 2j+1 to those of states
// j and j+4. It also gives the best whole path over each kind of branch.
func butterfly(forwardLow, forwardHigh, even, odd, g int32) (low, high, straight, crossing int32) {
	return max(even+g, odd-g), max(even-g, odd+g),
		max(forwardLow+even, forwardHigh+odd) + g, max(forwardLow+odd, forwardHigh+even) - g
}

func best(zero, one, straight, crossing, inputSign int32) (int32, int32) {
	if inputSign < 0 {
		straight, crossing = crossing, straight
	}
	return max(zero, straight), max(one, crossing)
}

// Decodable reports whether a test message, received without error in all its
// redundancy versions, decodes.
func (c *Code) Decodable() bool {
	var sent, received MSD
	for i := range sent {
		sent[i] = byte(151*i + 7)
	}
	var block Block
	c.Encode(&block, &sent)
	d := new(Decoder)
	for v := range c.Selection {
		for _, index := range &c.Selection[v] {
			d.Add(index, 8*SoftScale*(1-2*int16(block[index])))
		}
	}
	for range 8 {
		if d.Iterate(c, &received) {
			return received == sent
		}
	}
	return false
}
