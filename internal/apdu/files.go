package apdu

import (
	"encoding/binary"
	"fmt"
	"strings"
)

// USIMPrefix starts the identifier of every USIM application (TS 101 220 annex E).
const USIMPrefix = "\xA0\x00\x00\x00\x87\x10\x02"

// File is a file identifier.
type File uint16

// The master file and the files in it.
const (
	MF    File = 0x3F00
	DIR   File = 0x2F00
	ICCID File = 0x2FE2
)

// The files of the USIM application.
const (
	IMSI      File = 0x6F07
	Keys      File = 0x6F08
	KeysPS    File = 0x6F09
	UST       File = 0x6F38
	FDN       File = 0x6F3B
	SDN       File = 0x6F49
	EXT2      File = 0x6F4B
	EXT3      File = 0x6F4C
	EST       File = 0x6F56
	PLMNwAcT  File = 0x6F60
	OPLMNwAcT File = 0x6F61
	PSLOCI    File = 0x6F73
	ACC       File = 0x6F78
	FPLMN     File = 0x6F7B
	LOCI      File = 0x6F7E
	AD        File = 0x6FAD
	ECC       File = 0x6FB7
	EHPLMN    File = 0x6FD9
	EPSLOCI   File = 0x6FE3
	EPSNSC    File = 0x6FE4
	FDNURI    File = 0x6FED
	SDNURI    File = 0x6FEF
)

var fileNames = map[File]string{
	DIR: "DIR", ICCID: "ICCID", IMSI: "IMSI", Keys: "Keys", KeysPS: "KeysPS", UST: "UST", FDN: "FDN", SDN: "SDN",
	EXT2: "EXT2", EXT3: "EXT3", EST: "EST", PLMNwAcT: "PLMNwAcT", OPLMNwAcT: "OPLMNwAcT", PSLOCI: "PSLOCI",
	ACC: "ACC", FPLMN: "FPLMN", LOCI: "LOCI", AD: "AD", ECC: "ECC", EHPLMN: "EHPLMN", EPSLOCI: "EPSLOCI",
	EPSNSC: "EPSNSC", FDNURI: "FDNURI", SDNURI: "SDNURI",
}

func (f File) String() string {
	if name, ok := fileNames[f]; ok {
		return "EF_" + name
	}
	return fmt.Sprintf("file %04X", uint16(f))
}

// Octets gives the identifier as SELECT carries it.
func (f File) Octets() []byte { return binary.BigEndian.AppendUint16(nil, uint16(f)) }

// Service is a service's number in EF_UST (TS 31.102 4.2.8).
type Service uint

// The services that matter to the stack.
const (
	ServiceFDN              Service = 2
	ServiceExtension2       Service = 3
	ServiceSDN              Service = 4
	ServiceExtension3       Service = 5
	ServiceUserSelector     Service = 20
	ServiceGSMAccess        Service = 27
	ServiceGSMContext       Service = 38
	ServiceOperatorSelector Service = 42
	ServiceEquivalentHome   Service = 71
	ServiceEPSMobility      Service = 85
	ServiceECall            Service = 89
	ServiceURIs             Service = 99
	ServiceECallOverIMS     Service = 112
)

// EnabledFDN is the number of fixed dialling in EF_EST.
const EnabledFDN Service = 1

// Services is the content of EF_UST or EF_EST.
type Services []byte

// Has reports whether a service's bit is set.
func (t Services) Has(s Service) bool {
	return (s-1)/8 < Service(len(t)) && t[(s-1)/8]>>((s-1)%8)&1 == 1
}

// With sets bits, and lengthens the table as needed.
func (t Services) With(services ...Service) Services {
	for _, s := range services {
		for Service(len(t)) <= (s-1)/8 {
			t = append(t, 0)
		}
		t[(s-1)/8] |= 1 << ((s - 1) % 8)
	}
	return t
}

// The layout of a dialling number and of its extension records (TS 31.102 4.4.2.3 and 4.4.2.4).
const (
	// NumberSize is the part of a record that follows the name.
	NumberSize = 14
	// NumberOctets is how many octets of digits a record or an extension holds.
	NumberOctets        = 10
	NumberUnknown       = 0x81
	NumberInternational = 0x91
	ExtensionSize       = 13
	ExtensionSubaddress = 0x01
	ExtensionDigits     = 0x02
)

// Dialable is the characters of a number that can be called as it stands.
const Dialable = "0123456789*#"

// PINBlock gives a PIN as VERIFY PIN carries it. It reports false unless the PIN has 4 to 8 digits.
func PINBlock(pin string) ([]byte, bool) {
	return Pad([]byte(pin), 8), len(pin) >= 4 && len(pin) <= 8 && strings.Trim(pin, "0123456789") == ""
}

// ValidURI reports whether s is a sip, sips or tel URI that can stand in a SIP header as it is.
func ValidURI(s string) bool {
	scheme, rest, _ := strings.Cut(strings.ToLower(s), ":")
	unsafe := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`<>"\`, r) }
	return (scheme == "sip" || scheme == "sips" || scheme == "tel") && rest != "" && !strings.ContainsFunc(s, unsafe)
}

// TelURI converts a dialling number (TS 31.102 5.3.40).
func TelURI(number string) string { return "tel:" + strings.ReplaceAll(number, "#", "%23") }
