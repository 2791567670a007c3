package ims

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

// maxInvalidChallenges is how many in a row are answered (TS 24.229 5.1.1.5.12).
const maxInvalidChallenges = 2

// authentication is the state of digest AKA (RFC 3310).
type authentication struct {
	// credentials answers the last challenge, and is repeated in a refresh.
	credentials       sipmsg.Digest
	verdict           uicc.AuthResult
	invalidChallenges int
}

func (r *registration) authorization(uri string) string {
	if r.credentials.Nonce == "" {
		return sipmsg.Digest{Username: r.privateIdentity(), Realm: r.homeDomain(), URI: uri}.Credentials()
	}
	return r.credentials.Credentials()
}

// akaChallenge finds the AKA challenge of a 401. Any other kind would be a downgrade.
func akaChallenge(response *sipmsg.Message) (d sipmsg.Digest, rand, autn [16]byte, ok bool) {
	for _, h := range response.Headers {
		if !strings.EqualFold(h.Name, "WWW-Authenticate") {
			continue
		}
		d, isDigest := sipmsg.ParseDigest(h.Value)
		nonce, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(d.Nonce, "="))
		if isDigest && strings.EqualFold(d.Algorithm, sipmsg.AKAv1MD5) && err == nil && len(nonce) >= 32 {
			return d, [16]byte(nonce), [16]byte(nonce[16:]), true
		}
	}
	return d, rand, autn, false
}

func (r *registration) askCard(o outcome) {
	challenge, rand, autn, ok := akaChallenge(o.response)
	if !ok {
		r.fail(outcome{err: fmt.Errorf("%w: the 401 has no AKAv1-MD5 challenge", ErrAuthentication)})
		return
	}
	if r.temporary != nil {
		// The P-CSCF would pair the new keys with the ports that are in use for the old ones.
		r.fail(outcome{err: fmt.Errorf("%w: the answer to a challenge was challenged", ErrSecurity)})
		return
	}
	var verdict uicc.AuthResult
	r.cfg.Card(func(card *uicc.Client) (err error) {
		verdict, err = card.Authenticate(rand, autn)
		return err
	}, r.then(func() {
		r.verdict = verdict
		r.credentials = sipmsg.Digest{
			Username: r.privateIdentity(), Realm: challenge.Realm, URI: "sip:" + r.homeDomain(),
			Nonce: challenge.Nonce, Algorithm: sipmsg.AKAv1MD5, Opaque: challenge.Opaque,
		}
		offered := strings.Split(strings.ToLower(strings.ReplaceAll(challenge.QOP, " ", "")), ",")
		for _, qop := range [...]string{"auth-int", "auth"} { // the last is preferred
			if slices.Contains(offered, qop) {
				r.credentials.QOP, r.credentials.NonceCount, r.credentials.CNonce = qop, "00000001", sipmsg.Token()
			}
		}
		if verdict.Outcome == uicc.Authenticated {
			r.machine.Fire(challengeMet, o)
		} else {
			r.machine.Fire(challengeFailed, outcome{err: ErrAuthentication})
		}
	}))
}

func (r *registration) answerChallenge(o outcome) {
	verdict := r.verdict
	r.verdict, r.invalidChallenges = uicc.AuthResult{}, 0
	r.credentials.Response = r.credentials.Sum(sipmsg.Register, verdict.RES)
	if r.cfg.IPsec == nil {
		r.sendRegister()
		return
	}
	r.agree(o.response.List("Security-Server"), verdict.Keys, r.sendRegister)
}

func (r *registration) mayRejectChallenge(outcome) bool {
	return r.invalidChallenges < maxInvalidChallenges
}

// rejectChallenge tells the network of a stale challenge by AUTS, and of a forged one by an empty
// response. Neither sets up associations.
func (r *registration) rejectChallenge(outcome) {
	r.invalidChallenges++
	if r.verdict.Outcome == uicc.SyncFailure {
		r.credentials.AUTS = base64.StdEncoding.EncodeToString(r.verdict.AUTS[:])
		r.credentials.Response = r.credentials.Sum(sipmsg.Register, nil)
	}
	r.dropProposal()
	r.sendRegister()
}
