package lterrc

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
)

// list reads each element of a SEQUENCE OF.
func list[T any](v per.Value, read func(per.Value) T) []T {
	var items []T
	for item := range v.Items() {
		items = append(items, read(item))
	}
	return items
}

// numbers reads a SEQUENCE OF integers or enumerations.
func numbers[T ~uint8 | ~uint32](v per.Value) []T {
	return list(v, func(item per.Value) T { return T(item.Int()) })
}

// nonEmpty leaves out an empty list or string.
func nonEmpty[T any](items []T) any { return per.If(len(items) > 0, items) }

// flag is an ENUMERATED {true} OPTIONAL.
func flag(set bool) any { return per.If(set, "true") }

// either picks one of two item names.
func either(condition bool, ifTrue, ifFalse string) string {
	if condition {
		return ifTrue
	}
	return ifFalse
}

// extended gives the path through n non-critical extensions.
func extended(n int) string { return strings.Repeat("nonCriticalExtension.", n) }

// number gives the number in an item's name, such as "ms100" or "dB-24", or 0.
func number(v per.Value) int {
	name, _, _ := strings.Cut(v.Name(), "-v")
	n, _ := strconv.Atoi(strings.TrimLeft(name, "abcdefghijklmnopqrstuvwxyzB"))
	return n
}

// duration reads an item whose name spells a time. A spare one gives 0.
func duration(v per.Value) time.Duration {
	n := time.Duration(number(v))
	switch name := v.Name(); {
	case strings.HasPrefix(name, "ms"):
		return n * time.Millisecond
	case strings.HasPrefix(name, "min"):
		return n * time.Minute
	case strings.HasPrefix(name, "spare"):
		return 0
	default:
		return n * time.Second
	}
}

func milliseconds(d time.Duration) string { return fmt.Sprint("ms", d.Milliseconds()) }

func digitList(digits string) []byte {
	values := []byte(digits)
	for i := range values {
		values[i] -= '0'
	}
	return values
}

func readDigits(v per.Value) string {
	return string(list(v, func(digit per.Value) byte { return '0' + byte(digit.Int()) }))
}

func plmnFields(p ident.PLMN) per.Fields {
	digits := digitList(p.Digits())
	return per.Fields{"mcc": digits[:3], "mnc": digits[3:]}
}

// readPLMN reads a PLMN-Identity, whose MCC is that of the one before if it is left out.
func readPLMN(v per.Value, previous ident.PLMN) (ident.PLMN, error) {
	mcc := readDigits(v.Get("mcc"))
	if mcc == "" {
		if previous.IsZero() {
			return ident.PLMN{}, errors.New("a PLMN identity has no MCC")
		}
		mcc = previous.Digits()[:3]
	}
	return ident.ParsePLMN(mcc + readDigits(v.Get("mnc")))
}

func stmsiFields(s ident.STMSI) per.Fields { return per.Fields{"mmec": s.MMECode, "m-TMSI": s.MTMSI} }

func readSTMSI(v per.Value) *ident.STMSI {
	if !v.Present() {
		return nil
	}
	return &ident.STMSI{MMECode: uint8(v.Get("mmec").Uint()), MTMSI: ident.TMSI(v.Get("m-TMSI").Uint())}
}

// maxEARFCN is the greatest release 8 EARFCN. It says that the real one stands in an extension.
const maxEARFCN = 65535

// gsmFrequencies gives a CarrierFreqsGERAN.
func gsmFrequencies(arfcns []uint32, pcs bool) per.Fields {
	if len(arfcns) == 0 {
		return per.Fields{} // which the encoder refuses
	}
	return per.Fields{"startingARFCN": arfcns[0], "bandIndicator": bandIndicator(pcs), "followingARFCNs.explicitListOfARFCNs": arfcns[1:]}
}

func bandIndicator(pcs bool) string { return either(pcs, "pcs1900", "dcs1800") }

func readGSMFrequencies(v per.Value) (arfcns []uint32, pcs bool) {
	const modulus = 1024
	start, following := v.Get("startingARFCN").Int(), v.Get("followingARFCNs")
	arfcns = append([]uint32{uint32(start)}, numbers[uint32](following.Get("explicitListOfARFCNs"))...)
	spaced := following.Get("equallySpacedARFCNs")
	for i := range spaced.Get("numberOfFollowingARFCNs").Int() {
		arfcns = append(arfcns, uint32(start+(i+1)*spaced.Get("arfcn-Spacing").Int())%modulus)
	}
	bitmap := following.Get("variableBitMapOfARFCNs").Bits()
	for i := range bitmap.Len {
		if bitmap.Bytes[i/8]<<(i%8)&0x80 != 0 {
			arfcns = append(arfcns, uint32(start+i+1)%modulus)
		}
	}
	return arfcns, v.Get("bandIndicator").Is("pcs1900")
}
