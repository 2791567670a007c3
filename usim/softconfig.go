package usim

import (
	"errors"
	"fmt"
	"io"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/security"
)

// SoftCardConfig describes a software card. IMSI, K and, for Milenage, OPc are required.
type SoftCardConfig struct {
	IMSI string
	// MNCDigits is the length of the MNC in the IMSI, 2 or 3. The default is 2.
	MNCDigits int

	Algorithm Algorithm
	K, OPc    Key
	// SQN is the highest sequence number that the card takes as used. It accepts any jump ahead.
	SQN uint64

	// PIN, if set, has 4 to 8 digits, and must be entered after each insertion. There are three tries.
	PIN      string
	Protocol Protocol

	Mode    Mode
	Domains Domains
	// TestNumber and ReconfigurationNumber may start with +, and have up to 60 digits.
	// The defaults, 123456 and 345678, are those of TS 36.523-1 11.3.
	TestNumber, ReconfigurationNumber string
	// TestURI and ReconfigurationURI default to the numbers, as tel URIs.
	TestURI, ReconfigurationURI string

	EmergencyCodes []EmergencyCode
	// AccessClasses are 0 to 9 and 11 to 15. The default is the IMSI's last digit.
	AccessClasses []int

	// Networks are written as "001-01". The preferred ones are in order, and hold for every radio technology.
	ForbiddenNetworks      []string
	UserNetworks           []string
	OperatorNetworks       []string
	EquivalentHomeNetworks []string
}

// Key is a 128-bit secret. It prints and marshals as a placeholder.
type Key [16]byte

const redacted = "[secret]"

// Format prints the placeholder, whatever the verb.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// MarshalText gives the placeholder.
func (Key) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// Algorithm is a card's authentication algorithm.
type Algorithm uint8

const (
	// Milenage is the algorithm of TS 35.206.
	Milenage Algorithm = iota
	// TestAlgorithm is that of TS 34.108 8.1.2, with a RES of 16 octets. It does not use OPc.
	TestAlgorithm
)

// Protocol is the transmission protocol in whose manner a card answers.
type Protocol uint8

const (
	// T0 answers 61xx when data waits for GET RESPONSE, and 6Cxx to a wrong length.
	T0 Protocol = iota
	// T1 sends data with its status at once.
	T1
)

// Domains says which eCall services a card lists in EF_UST.
type Domains uint8

const (
	// CSAndIMS lists services 89, 99 and 112.
	CSAndIMS Domains = iota
	// CSOnly lists service 89. The card has numbers and no URIs.
	CSOnly
	// IMSOnly lists services 99 and 112.
	IMSOnly
)

// EmergencyCode is an entry of EF_ECC.
type EmergencyCode struct {
	// Digits has 1 to 6 digits.
	Digits   string
	Category Category
}

// Category is the emergency service category of TS 24.008 10.5.4.33. Bits 1 to 5
// stand for police, ambulance, fire brigade, marine guard and mountain rescue.
type Category uint8

// The categories of the codes that start an eCall.
const (
	ManualECall    Category = 1 << 5
	AutomaticECall Category = 1 << 6
)

const maxSQN = 1<<48 - 1

// check covers the fields that do not become files.
func (c *SoftCardConfig) check() error {
	_, pinOK := apdu.PINBlock(c.PIN)
	switch {
	case c.Algorithm > TestAlgorithm:
		return fmt.Errorf("field Algorithm: unknown value %d", c.Algorithm)
	case c.K == Key{}:
		return errors.New("field K: the key is missing")
	case c.Algorithm == Milenage && c.OPc == Key{}:
		return errors.New("field OPc: Milenage needs it")
	case c.SQN > maxSQN:
		return fmt.Errorf("field SQN: %#x has more than 48 bits", c.SQN)
	case c.PIN != "" && !pinOK:
		return errors.New("field PIN: want 4 to 8 digits")
	case c.Protocol > T1:
		return fmt.Errorf("field Protocol: unknown value %d", c.Protocol)
	case c.Domains > IMSOnly:
		return fmt.Errorf("field Domains: unknown value %d", c.Domains)
	}
	return nil
}

func (c *SoftCardConfig) algorithm() aka.Algorithm {
	if c.Algorithm == TestAlgorithm {
		return aka.XOR{K: security.NewKey(c.K)}
	}
	return aka.Milenage{K: security.NewKey(c.K), OPc: security.NewKey(c.OPc)}
}
