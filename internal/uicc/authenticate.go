package uicc

import (
	"errors"
	"fmt"

	"golang.org/x/crypto/cryptobyte"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/usim"
)

// Outcome is a card's verdict on a challenge.
type Outcome uint8

// The verdicts of TS 33.102 6.3.3. The zero value is none.
const (
	Authenticated Outcome = iota + 1
	// SyncFailure means that the challenge was genuine but not fresh.
	SyncFailure
	// MACFailure means that the challenge did not come from the home network.
	MACFailure
)

// AuthResult is the answer to a challenge in the 3G context, which serves UMTS, LTE and IMS.
type AuthResult struct {
	Outcome Outcome
	// RES, Keys and Kc come with Authenticated. RES has 4 to 16 octets.
	RES  []byte
	Keys security.UMTSKeys
	Kc   security.Kc
	// AUTS comes with SyncFailure.
	AUTS [14]byte
}

// GSMResult is the answer to a challenge that has no AUTN.
type GSMResult struct {
	SRES [4]byte
	Kc   security.Kc
}

// Authenticate runs the 3G context (TS 31.102 7.1.2.1). An error means that the card gave no verdict.
func (c *Client) Authenticate(rand, autn [16]byte) (AuthResult, error) {
	response, err := c.authenticate(apdu.Context3G, apdu.AppendLV(apdu.AppendLV(nil, rand[:]), autn[:]))
	if errors.Is(err, apdu.WrongMAC) {
		return AuthResult{Outcome: MACFailure}, nil
	}
	if err != nil {
		return AuthResult{}, err
	}
	var tag byte
	response.ReadUint8(&tag)
	first, ck, ik, kc := field(&response), field(&response), field(&response), field(&response)
	switch {
	case tag == apdu.TagSyncFailure && len(first) == 14:
		return AuthResult{Outcome: SyncFailure, AUTS: [14]byte(first)}, nil
	case tag != apdu.TagAuthenticated || len(first) < 4 || len(first) > 16 || len(ck) != 16 || len(ik) != 16:
		return AuthResult{}, fmt.Errorf("authenticating: %w", usim.ErrBadResponse)
	}
	keys := security.UMTSKeys{CK: security.NewKey([16]byte(ck)), IK: security.NewKey([16]byte(ik))}
	// RES is copied, so that it does not keep the keys' bytes in reach.
	result := AuthResult{Outcome: Authenticated, RES: append([]byte(nil), first...), Keys: keys, Kc: keys.Kc()}
	if len(kc) == 8 { // only a card with GSM access sends it
		result.Kc = security.NewKc([8]byte(kc))
	}
	return result, nil
}

// AuthenticateGSM runs the GSM context. A card without service 38 refuses it.
func (c *Client) AuthenticateGSM(rand [16]byte) (GSMResult, error) {
	response, err := c.authenticate(apdu.ContextGSM, apdu.AppendLV(nil, rand[:]))
	if err != nil {
		return GSMResult{}, err
	}
	sres, kc := field(&response), field(&response)
	if len(sres) != 4 || len(kc) != 8 {
		return GSMResult{}, fmt.Errorf("authenticating: %w", usim.ErrBadResponse)
	}
	return GSMResult{SRES: [4]byte(sres), Kc: security.NewKc([8]byte(kc))}, nil
}

func (c *Client) authenticate(context byte, challenge []byte) (response cryptobyte.String, err error) {
	err = c.do(func() (err error) {
		response, err = c.link.send(apdu.Command{Instruction: apdu.Authenticate, P2: context, Data: challenge, Le: apdu.MaxResponse})
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("authenticating: %w", err)
	}
	return response, nil
}

// field reads a value after its length. It is empty if the response ends too soon.
func field(s *cryptobyte.String) (value cryptobyte.String) {
	s.ReadUint8LengthPrefixed(&value)
	return value
}
