package uicc

import (
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/usim"
)

// enabledPIN gives the key reference that guards an application: its own PIN,
// or the universal one in its place (TS 102 221 9.5.2).
func enabledPIN(fcp []byte) byte {
	const lastApplicationPIN, universalPIN = 0x08, 0x11
	template := apdu.Find(apdu.Find(fcp, apdu.TagFCP), apdu.TagPINTemplate)
	enabled, n := apdu.Find(template, apdu.TagPINStatus), 0
	for tag, value := range apdu.Objects(template) {
		if tag != apdu.TagKeyReference || len(value) != 1 || n/8 >= len(enabled) {
			continue
		}
		key := value[0]
		if enabled[n/8]&(0x80>>(n%8)) != 0 && (key >= apdu.FirstPIN && key <= lastApplicationPIN || key == universalPIN) {
			return key
		}
		n++
	}
	return apdu.FirstPIN
}

// unlock enters the PIN if the card withholds its files without one.
func (c *Client) unlock(reference byte) error {
	for _, id := range []apdu.File{apdu.IMSI, apdu.UST} {
		_, err := c.link.readBinary(id)
		if errors.Is(err, apdu.SecurityNotMet) {
			if err = c.enterPIN(reference); err != nil {
				return err
			}
		}
		if err == nil {
			break
		}
	}
	c.open = true
	return nil
}

func (c *Client) enterPIN(reference byte) error {
	verify := apdu.Command{Instruction: apdu.VerifyPIN, P2: reference}
	_, err := c.link.send(verify) // without data, this only asks (TS 102 221 11.1.9.1.2)
	if err == nil || c.link.failures > 0 {
		return err
	}
	tries, told := triesLeft(err)
	block, wellFormed := apdu.PINBlock(c.pin)
	switch {
	case told && tries == 0:
		return usim.ErrPINBlocked
	case c.pin == "":
		return usim.ErrPINRequired
	case !wellFormed:
		return fmt.Errorf("%w: a PIN has 4 to 8 digits", usim.ErrWrongPIN)
	case c.pinRefused:
		return fmt.Errorf("%w: the card has refused it before", usim.ErrWrongPIN)
	case !told:
		return fmt.Errorf("%w: the card does not say how many tries are left: %w", usim.ErrLastPINTry, err)
	case tries == 1:
		return fmt.Errorf("%w: one try is left", usim.ErrLastPINTry)
	}

	verify.Data = block
	if _, err = c.link.send(verify); err == nil {
		return nil
	}
	if tries, told = triesLeft(err); told {
		c.pinRefused = true
		return fmt.Errorf("%w: tries left: %d", usim.ErrWrongPIN, tries)
	}
	return fmt.Errorf("entering the PIN: %w", err)
}

func triesLeft(err error) (tries int, told bool) {
	status, _ := errors.AsType[apdu.Status](err)
	if status&^0xF == apdu.TriesLeft {
		return int(status & 0xF), true
	}
	return 0, status == apdu.PINBlocked
}
