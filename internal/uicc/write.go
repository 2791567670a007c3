package uicc

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
)

// WriteLocation updates EF_LOCI.
func (c *Client) WriteLocation(l Location) error { return c.writeWhole(apdu.LOCI, l.encode()) }

// WritePSLocation updates EF_PSLOCI.
func (c *Client) WritePSLocation(l PSLocation) error { return c.writeWhole(apdu.PSLOCI, l.encode()) }

// WriteEPSLocation updates EF_EPSLOCI. See Profile.StoresEPS.
func (c *Client) WriteEPSLocation(l EPSLocation) error { return c.writeWhole(apdu.EPSLOCI, l.encode()) }

// WriteKeys updates EF_Keys. With ident.NoKey it wipes the keys.
func (c *Client) WriteKeys(k Keys) error { return c.writeWhole(apdu.Keys, k.encode()) }

// WritePSKeys updates EF_KeysPS in the same way.
func (c *Client) WritePSKeys(k Keys) error { return c.writeWhole(apdu.KeysPS, k.encode()) }

// WriteEPSContext updates EF_EPSNSC. With ident.NoKey it wipes the context. See Profile.StoresEPS.
func (c *Client) WriteEPSContext(context EPSContext) error {
	return c.write(apdu.EPSNSC, func() error {
		f, err := c.link.selectRecords(apdu.EPSNSC)
		if err != nil {
			return err
		}
		record := apdu.Pad(context.encode(), f.recordSize)
		_, err = c.link.send(apdu.Command{Instruction: apdu.UpdateRecord, P1: 1, P2: apdu.AbsoluteRecord, Data: record})
		return err
	})
}

// WriteForbidden replaces EF_FPLMN. The oldest entry comes first, and is the first to go if the file is too small (TS 31.102 4.2.16).
func (c *Client) WriteForbidden(networks []ident.PLMN) error {
	return c.write(apdu.FPLMN, func() error {
		f, err := c.link.selectFile(apdu.FPLMN)
		if err != nil {
			return err
		}
		room := min(f.size, maxFileSize) / 3
		if room == 0 {
			return apdu.WrongLength
		}
		var content []byte
		for _, plmn := range networks[max(0, len(networks)-room):] {
			content = plmn.Append(content)
		}
		return c.link.writeBinary(apdu.Pad(content, 3*room))
	})
}

func (c *Client) writeWhole(id apdu.File, content []byte) error {
	return c.write(id, func() error {
		if _, err := c.link.selectFile(id); err != nil {
			return err
		}
		return c.link.writeBinary(content)
	})
}

func (c *Client) write(id apdu.File, operation func() error) error {
	if err := c.do(operation); err != nil {
		return fmt.Errorf("writing %v: %w", id, err)
	}
	return nil
}
