package uicc_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

func withPIN(c *usim.SoftCardConfig) { c.PIN = "1234" }

func triesLeft(t *testing.T, card usim.Card) int {
	t.Helper()
	response, err := card.Transmit(unhex("00 20 00 01"))
	require.NoError(t, err)
	return int(response[1] & 0xF)
}

func readWith(card usim.Card, pin string) error {
	_, err := uicc.NewClient(card, pin).Read()
	return err
}

func TestLockedCardStillGivesEmergencyNumbers(t *testing.T) {
	card := newCard(t, withPIN)
	p, err := uicc.NewClient(card, "").Read()
	require.ErrorIs(t, err, usim.ErrPINRequired)
	assert.Len(t, p.EmergencyNumbers, 3)
	assert.Empty(t, p.IMSI)
	assert.Equal(t, 3, triesLeft(t, card))
}

func TestLastTryIsNeverSpent(t *testing.T) {
	card := newCard(t, withPIN)
	assert.EqualError(t, readWith(card, "0000"), "wrong PIN: tries left: 2")
	assert.ErrorIs(t, readWith(card, "0001"), usim.ErrWrongPIN)
	assert.ErrorIs(t, readWith(card, "0002"), usim.ErrLastPINTry)
	assert.ErrorIs(t, readWith(card, "1234"), usim.ErrLastPINTry)
	assert.Equal(t, 1, triesLeft(t, card))

	_, err := card.Transmit(unhex("00 20 00 01 08 30303030FFFFFFFF"))
	require.NoError(t, err)
	assert.ErrorIs(t, readWith(card, "1234"), usim.ErrPINBlocked)
}

func TestPINIsWithheld(t *testing.T) {
	card := newCard(t, withPIN)
	assert.ErrorContains(t, readWith(card, "12x4"), "4 to 8 digits")
	assert.ErrorIs(t, readWith(overriding(card, "0020", "6700"), "1234"), usim.ErrLastPINTry, "the count is unknown")
	assert.Equal(t, 3, triesLeft(t, card))
	assert.NoError(t, readWith(overriding(newCard(t), "0020", "63C1"), "9999"), "the card needs no PIN")
	assert.NotContains(t, fmt.Sprintf("%+v", uicc.NewClient(card, "7777")), "7777")
}

func TestRefusedPINIsTriedOnlyOnAnotherCard(t *testing.T) {
	first := newCard(t, withPIN)
	current := first
	client := uicc.NewClient(cardFunc(func(c []byte) ([]byte, error) { return current.Transmit(c) }), "5678")
	for range 2 {
		_, err := client.Read()
		require.ErrorIs(t, err, usim.ErrWrongPIN)
		require.ErrorIs(t, client.WriteKeys(uicc.Keys{}), usim.ErrWrongPIN)
		first.Remove()
		first.Insert()
		first.DeleteFile(uint16(apdu.ICCID))
	}
	assert.Equal(t, 2, triesLeft(t, first))

	current = newCard(t, func(c *usim.SoftCardConfig) { c.IMSI, c.PIN = "001010000000002", "5678" })
	_, err := client.Read()
	assert.NoError(t, err)
}

func TestPINIsSentOnceWhateverTheAnswer(t *testing.T) {
	for _, answer := range []string{"6C08", "6F00", "90"} {
		card, sent := newCard(t, withPIN), 0
		err := readWith(cardFunc(func(c []byte) ([]byte, error) {
			if c[1] == 0x20 && len(c) > 5 {
				sent++
				return unhex(answer), nil
			}
			return card.Transmit(c)
		}), "1234")
		assert.ErrorContains(t, err, "entering the PIN")
		assert.Equal(t, 1, sent, answer)
	}
}

func TestUniversalPINInPlaceOfTheApplications(t *testing.T) {
	card := newCard(t, withPIN, func(c *usim.SoftCardConfig) { c.Protocol = usim.T1 })
	assert.NoError(t, readWith(cardFunc(func(c []byte) ([]byte, error) {
		if c[1] == 0x20 {
			assert.EqualValues(t, 0x11, c[3])
			c[3] = 0x01
		}
		response, err := card.Transmit(c)
		if c[1] == 0xA4 && c[2] == 0x04 { // PIN 01 is off; PIN2 and the universal PIN are on
			response = unhex("62 11 C6 0F 900160 830101 830181 950108 830111 9000")
		}
		return response, err
	}), "1234"))
}
