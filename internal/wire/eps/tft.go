package eps

// TFTOperation says what a traffic flow template does (TS 24.008 10.5.6.12).
type TFTOperation uint8

// The operations.
const (
	IgnoreTFT TFTOperation = iota
	CreateTFT
	DeleteTFT
	AddFilters
	ReplaceFilters
	DeleteFilters
	NoTFTOperation
)

// TFT is the outline of a traffic flow template.
type TFT struct {
	Operation TFTOperation
	// Filters has bit n set if the template names packet filter n.
	Filters uint16
}

// ParseTFT reads a template's outline. A template in error gives the cause that
// 6.4.2.4 and 6.4.3.4 name for it, and a good one gives zero.
func ParseTFT(b []byte) (TFT, ESMCause) {
	if len(b) == 0 {
		return TFT{}, TFTSyntaxError
	}
	t := TFT{Operation: TFTOperation(b[0] >> 5)}
	hasParameters, n := b[0]&0x10 != 0, int(b[0]&15)
	listsFilters := t.Operation == CreateTFT || t.Operation >= AddFilters && t.Operation <= DeleteFilters
	if t.Operation > NoTFTOperation || listsFilters != (n > 0) {
		return t, TFTSyntaxError
	}
	b = b[1:]
	for range n {
		size := 1
		if t.Operation != DeleteFilters {
			if size = 3; len(b) >= size {
				size += int(b[2])
			}
		}
		if len(b) < size {
			return t, TFTSyntaxError
		}
		filter := uint16(1) << (b[0] & 15)
		if t.Filters&filter != 0 && t.Operation != DeleteFilters {
			return t, FilterSyntaxError
		}
		t.Filters, b = t.Filters|filter, b[size:]
	}
	if len(b) > 0 && !hasParameters {
		return t, TFTSyntaxError
	}
	return t, 0
}
