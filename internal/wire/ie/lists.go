package ie

import "github.com/ecallstack/ecallstack/internal/ident"

// PLMNList is the list of TS 24.008 10.5.1.13. Nil is absent.
var PLMNList = Format[[]ident.PLMN]{
	Min: 3, Max: 45,
	Parse: func(b []byte) ([]ident.PLMN, bool) {
		var list []ident.PLMN
		for ; len(b) > 0; b = b[3:] {
			p, ok := ident.DecodePLMN(b)
			if !ok {
				return nil, false
			}
			list = append(list, p)
		}
		return list, true
	},
	Append: func(b []byte, list []ident.PLMN) ([]byte, error) {
		for _, p := range list {
			b = p.Append(b)
		}
		return b, nil
	},
	Absent: func(list []ident.PLMN) bool { return len(list) == 0 },
}

// listedCategories are the bits that an emergency number list can carry.
const listedCategories = ident.ManualECall - 1

// EmergencyNumbers is the list of TS 24.008 10.5.3.13. Nil is absent.
var EmergencyNumbers = Format[[]ident.EmergencyNumber]{
	Min: 3, Max: 48,
	Parse: func(b []byte) ([]ident.EmergencyNumber, bool) {
		var list []ident.EmergencyNumber
		for len(b) > 0 {
			entry, rest, ok := short.split(b, 0)
			if !ok || len(entry) < 2 {
				return nil, false
			}
			digits := ident.DecodeBCD(entry[1:])
			if digits == "" {
				return nil, false
			}
			list = append(list, ident.EmergencyNumber{Digits: digits, Category: ident.Category(entry[0]) & listedCategories})
			b = rest
		}
		return list, true
	},
	Append: func(b []byte, list []ident.EmergencyNumber) ([]byte, error) {
		for _, n := range list {
			var err error
			b = append(b, byte(1+(len(n.Digits)+1)/2), byte(n.Category&listedCategories))
			if b, err = ident.AppendBCD(b, n.Digits); err != nil {
				return nil, err
			}
		}
		return b, nil
	},
	Absent: func(list []ident.EmergencyNumber) bool { return len(list) == 0 },
}
