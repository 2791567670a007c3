package uicc_test

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

const imsi = "001010000000001"

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func plmn(mcc, mnc uint16) ident.PLMN { return ident.PLMN{MCC: mcc, MNC: mnc} }

// config is an eCall-only card with the key of TS 35.207 test set 1.
func config() usim.SoftCardConfig {
	return usim.SoftCardConfig{
		IMSI: imsi,
		K:    usim.Key(unhex("465b5ce8b199b49faa5f0a2ee238a6bc")),
		OPc:  usim.Key(unhex("cd63cb71954a9f4e48a5994e37a02baf")),
		Mode: usim.ECallOnly,
		EmergencyCodes: []usim.EmergencyCode{
			{Digits: "112"}, {Digits: "1121", Category: usim.ManualECall}, {Digits: "112233", Category: usim.AutomaticECall},
		},
	}
}

// challenge is that of the same test set.
func challenge() (rand, autn [16]byte) {
	return [16]byte(unhex("23553cbe9637a89d218ae64dae47bf35")), [16]byte(unhex("55f328b43577b9b94a9ffac354dfafb3"))
}

func newCard(t testing.TB, edits ...func(*usim.SoftCardConfig)) *usim.SoftCard {
	t.Helper()
	c := config()
	for _, edit := range edits {
		edit(&c)
	}
	card, err := usim.NewSoftCard(c)
	require.NoError(t, err)
	return card
}

func read(t testing.TB, card usim.Card) uicc.Profile {
	t.Helper()
	p, err := uicc.NewClient(card, "").Read()
	require.NoError(t, err)
	return p
}

func setFile(t testing.TB, card *usim.SoftCard, id apdu.File, records ...string) {
	t.Helper()
	var content [][]byte
	for _, r := range records {
		content = append(content, unhex(r))
	}
	require.NoError(t, card.SetFile(uint16(id), content...))
}

func problemFiles(p uicc.Profile) (files []apdu.File) {
	for _, problem := range p.Problems {
		files = append(files, problem.File)
	}
	return files
}

type cardFunc func(command []byte) ([]byte, error)

func (f cardFunc) Transmit(command []byte) ([]byte, error) { return f(command) }

// overriding answers the commands that start with prefix itself.
func overriding(card usim.Card, prefix, response string) usim.Card {
	return cardFunc(func(command []byte) ([]byte, error) {
		if strings.HasPrefix(string(command), string(unhex(prefix))) {
			return unhex(response), nil
		}
		return card.Transmit(command)
	})
}
