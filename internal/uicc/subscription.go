package uicc

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/usim"
)

// maxExtensions bounds a chain of extension records, which a broken card may close into a ring.
const maxExtensions = 8

// diallingFiles are where a mode keeps its two entries, and the end from which they count.
type diallingFiles struct {
	numbers, extensions, uris apdu.File
	from                      direction
}

// readSubscription is TS 31.102 5.3.40.
func (r *reader) readSubscription() {
	r.Services = r.binary(apdu.UST, 1)
	has := r.Services.Has
	fixedDialling := false
	if has(apdu.ServiceFDN) {
		r.Enabled = r.binary(apdu.EST, 1)
		// Without EF_EST, a card that has no service numbers can only be meant for eCall alone.
		fixedDialling = r.Enabled.Has(apdu.EnabledFDN) || (r.Enabled == nil && !has(apdu.ServiceSDN))
	}
	switch {
	case !has(apdu.ServiceECall) && !has(apdu.ServiceECallOverIMS):
		r.Mode = usim.NoECall
	case fixedDialling:
		r.Mode = usim.ECallOnly
		r.readDestinations(diallingFiles{apdu.FDN, apdu.EXT2, apdu.FDNURI, forwards})
	case has(apdu.ServiceSDN):
		r.Mode = usim.ECallAndNormal
		r.readDestinations(diallingFiles{apdu.SDN, apdu.EXT3, apdu.SDNURI, backwards})
	default:
		r.Mode = usim.ECallAndNormal
		r.note(apdu.UST, errors.New("eCall data is listed, but neither fixed dialling nor service numbers hold it"))
	}
}

func (r *reader) readDestinations(files diallingFiles) {
	destinations := [2]*Destination{&r.Test, &r.Reconfiguration}
	for i, entry := range r.entries(files.numbers, files.from, numberUnused) {
		number, err := r.decodeNumber(entry.data, files.extensions)
		r.note(files.numbers, err)
		if number != "" {
			*destinations[i] = Destination{Number: number, URI: apdu.TelURI(number)}
		}
	}
	if !r.Services.Has(apdu.ServiceURIs) || !r.Services.Has(apdu.ServiceECallOverIMS) {
		return
	}
	for i, entry := range r.entries(files.uris, files.from, uriUnused) {
		if uri := string(apdu.Find(entry.data, apdu.TagURI)); apdu.ValidURI(uri) {
			destinations[i].URI = uri
		} else {
			r.note(files.uris, fmt.Errorf("record %d is not a sip, sips or tel URI", entry.number))
		}
	}
}

// entries gives the test entry and the reconfiguration entry: the two used records
// nearest one end of a file. A malformed record counts, so the other keeps its meaning.
func (r *reader) entries(id apdu.File, from direction, unused func([]byte) bool) (found []record) {
	for record, err := range r.link.records(id, from) {
		r.note(id, err)
		if err == nil && !unused(record.data) {
			found = append(found, record)
		}
		if len(found) == 2 {
			if from == backwards {
				slices.Reverse(found)
			}
			return found
		}
	}
	r.note(id, fmt.Errorf("want 2 entries, found %d", len(found)))
	if len(found) == 1 && from == forwards && found[0].number == 1 {
		return found
	}
	return nil // there is no telling what a lone entry is for
}

func numberUnused(b []byte) bool {
	if len(b) < apdu.NumberSize {
		return isUnused(b)
	}
	length := b[len(b)-apdu.NumberSize]
	return length == apdu.Unused || length == 0
}

func uriUnused(b []byte) bool {
	return len(b) < 2 || b[0] == apdu.Unused || (b[0] == apdu.TagURI && b[1] == 0)
}

// decodeNumber is TS 31.102 4.4.2.3. It gives no number rather than a part of one.
func (r *reader) decodeNumber(b []byte, extensions apdu.File) (string, error) {
	if err := tooShort(b, apdu.NumberSize); err != nil {
		return "", err
	}
	b = b[len(b)-apdu.NumberSize:]
	length, kind, next := int(b[0]), b[1], b[apdu.NumberSize-1]
	if length < 2 || length > 1+apdu.NumberOctets {
		return "", fmt.Errorf("a number of %d octets", length)
	}
	packed := slices.Clone(b[2 : 1+length])
	// Digits go on in an extension only after a full record; otherwise it holds a subaddress, which is not dialled.
	if len(packed) == apdu.NumberOctets && next != apdu.Unused {
		more, err := r.extensionDigits(extensions, next)
		if err != nil {
			return "", fmt.Errorf("%v: %w", extensions, err)
		}
		packed = append(packed, more...)
	}
	digits := ident.DecodeBCD(packed)
	if digits == "" || len(digits) < 2*len(packed)-1 || strings.Trim(digits, apdu.Dialable) != "" {
		return "", errors.New("a number with a pause, a wild digit or a gap")
	}
	if kind&0x70 == apdu.NumberInternational&0x70 {
		return "+" + digits, nil
	}
	return digits, nil
}

// extensionDigits follows a chain of extension records (TS 31.102 4.4.2.4).
func (r *reader) extensionDigits(id apdu.File, next byte) (packed []byte, err error) {
	f, err := r.link.selectRecords(id)
	if err != nil {
		return nil, err
	}
	for range maxExtensions {
		b, err := r.link.readRecord(f, int(next))
		if err == nil {
			err = tooShort(b, apdu.ExtensionSize)
		}
		switch {
		case err != nil:
			return nil, err
		case b[0] == apdu.ExtensionSubaddress:
			return packed, nil
		case b[0] != apdu.ExtensionDigits || b[1] > apdu.NumberOctets:
			return nil, fmt.Errorf("record %d holds no digits", next)
		}
		packed, next = append(packed, b[2:2+b[1]]...), b[apdu.ExtensionSize-1]
		if next == apdu.Unused {
			return packed, nil
		}
	}
	return nil, fmt.Errorf("a chain of more than %d records", maxExtensions)
}
