package usim

import (
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"strings"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/apdu"
)

// exchange adds the manner of the transmission protocol (TS 102 221 7.3) to a command's result.
func (c *SoftCard) exchange(raw []byte) ([]byte, apdu.Status) {
	pending := c.session.pending
	c.session.pending = nil
	cmd, ok := apdu.ParseCommand(raw)
	switch {
	case !ok:
		return nil, apdu.WrongLength
	case cmd.Class != 0:
		return nil, apdu.UnknownClass
	case cmd.Instruction == apdu.GetResponse:
		return c.getResponse(cmd, pending)
	}
	data, status := c.execute(cmd)
	switch {
	case len(data) == 0:
		return nil, status
	case c.protocol == T0 && len(cmd.Data) > 0:
		c.session.pending = data
		return nil, withLength(apdu.MoreData, data)
	case c.protocol == T0 && cmd.Le != len(data):
		return nil, withLength(apdu.WrongLe, data)
	case cmd.Le < len(data):
		return nil, apdu.WrongLength
	}
	return data, status
}

func withLength(s apdu.Status, data []byte) apdu.Status { return s | apdu.Status(byte(len(data))) }

func (c *SoftCard) getResponse(cmd apdu.Command, pending []byte) ([]byte, apdu.Status) {
	switch {
	case pending == nil:
		return nil, apdu.ConditionsNotMet
	case cmd.Le == len(pending):
		return pending, apdu.OK
	case cmd.Le > len(pending):
		c.session.pending = pending
		return nil, withLength(apdu.WrongLe, pending)
	}
	c.session.pending = pending[cmd.Le:]
	return pending[:cmd.Le], withLength(apdu.MoreData, c.session.pending)
}

func (c *SoftCard) execute(cmd apdu.Command) ([]byte, apdu.Status) {
	switch cmd.Instruction {
	case apdu.Select:
		return c.selectFile(cmd)
	case apdu.ReadBinary, apdu.ReadRecord:
		return c.read(cmd)
	case apdu.UpdateBinary, apdu.UpdateRecord:
		return nil, c.update(cmd)
	case apdu.VerifyPIN:
		return nil, c.verify(cmd)
	case apdu.Authenticate:
		return c.authenticate(cmd)
	}
	return nil, apdu.UnknownInstruction
}

// selectFile is TS 102 221 11.1.1.
func (c *SoftCard) selectFile(cmd apdu.Command) ([]byte, apdu.Status) {
	if (cmd.P1 != apdu.SelectByID && cmd.P1 != apdu.SelectByName) || (cmd.P2 != apdu.ReturnFCP && cmd.P2 != apdu.ReturnNothing) {
		return nil, apdu.WrongParameters
	}
	var id apdu.File
	if len(cmd.Data) == 2 && cmd.P1 == apdu.SelectByID {
		id = apdu.File(binary.BigEndian.Uint16(cmd.Data))
	}
	s := &c.session
	var fcp []byte
	switch {
	case cmd.P1 == apdu.SelectByName && len(cmd.Data) > 0 && strings.HasPrefix(softAID, string(cmd.Data)):
		s.inApplication, s.selected = true, 0
		fcp = c.describeDirectory(apdu.TagName, []byte(softAID))
	case id == apdu.MF:
		s.inApplication, s.selected = false, 0
		fcp = c.describeDirectory(apdu.TagFileID, cmd.Data)
	case id != 0 && c.files[id] != nil && inMasterFile(id) != s.inApplication:
		s.selected = id
		fcp = describeFile(id, c.files[id])
	default:
		return nil, apdu.FileNotFound
	}
	if cmd.P2 == apdu.ReturnNothing {
		return nil, apdu.OK
	}
	return apdu.AppendTLV(nil, apdu.TagFCP, fcp...), apdu.OK
}

// Values in the file control parameters (TS 102 221 11.1.1.4).
const (
	shareableDirectory   = 0x78
	shareableTransparent = 0x41
	shareableLinearFixed = 0x42
	dataCoding           = 0x21
	activated            = 0x05
	firstPINEnabled      = 0x80
)

func (c *SoftCard) describeDirectory(nameTag byte, name []byte) []byte {
	var enabled byte
	if c.pin != nil {
		enabled = firstPINEnabled
	}
	pins := apdu.AppendTLV(apdu.AppendTLV(nil, apdu.TagPINStatus, enabled), apdu.TagKeyReference, apdu.FirstPIN)
	b := apdu.AppendTLV(nil, apdu.TagDescriptor, shareableDirectory, dataCoding)
	b = apdu.AppendTLV(b, nameTag, name...)
	b = apdu.AppendTLV(b, apdu.TagLifeCycle, activated)
	return apdu.AppendTLV(b, apdu.TagPINTemplate, pins...)
}

func describeFile(id apdu.File, f file) []byte {
	descriptor := []byte{shareableTransparent, dataCoding}
	if hasRecords(id) {
		descriptor = []byte{shareableLinearFixed, dataCoding, 0, byte(len(f[0])), byte(len(f))}
	}
	b := apdu.AppendTLV(nil, apdu.TagDescriptor, descriptor...)
	b = apdu.AppendTLV(b, apdu.TagFileID, id.Octets()...)
	b = apdu.AppendTLV(b, apdu.TagLifeCycle, activated)
	return apdu.AppendTLV(b, apdu.TagFileSize, binary.BigEndian.AppendUint16(nil, uint16(len(f)*len(f[0])))...)
}

func (c *SoftCard) unlocked() bool { return c.pin == nil || c.session.verified }

// locate gives the record that a command addresses, or a transparent file from the offset on.
func (c *SoftCard) locate(cmd apdu.Command) ([]byte, apdu.Status) {
	id := c.session.selected
	f, offset := c.files[id], int(cmd.P1)<<8|int(cmd.P2)
	byRecord := cmd.Instruction == apdu.ReadRecord || cmd.Instruction == apdu.UpdateRecord
	switch {
	case id == 0 || f == nil:
		return nil, apdu.NoFileSelected
	case byRecord != hasRecords(id):
		return nil, apdu.WrongStructure
	case !c.unlocked() && !readableWithoutPIN(id):
		return nil, apdu.SecurityNotMet
	case !byRecord && offset >= len(f[0]):
		return nil, apdu.WrongOffset
	case !byRecord:
		return f[0][offset:], apdu.OK
	case cmd.P2 != apdu.AbsoluteRecord:
		return nil, apdu.WrongParameters
	case cmd.P1 == 0 || int(cmd.P1) > len(f):
		return nil, apdu.RecordNotFound
	}
	return f[cmd.P1-1], apdu.OK
}

func (c *SoftCard) read(cmd apdu.Command) ([]byte, apdu.Status) {
	if cmd.Le == 0 || len(cmd.Data) > 0 {
		return nil, apdu.WrongLength
	}
	data, status := c.locate(cmd)
	if cmd.Instruction == apdu.ReadBinary {
		data = data[:min(len(data), cmd.Le)]
	}
	return data, status
}

func (c *SoftCard) update(cmd apdu.Command) apdu.Status {
	target, status := c.locate(cmd)
	switch {
	case status != apdu.OK:
		return status
	case !updatable(c.session.selected):
		return apdu.SecurityNotMet
	case len(cmd.Data) == 0 || len(cmd.Data) > len(target),
		cmd.Instruction == apdu.UpdateRecord && len(cmd.Data) != len(target):
		return apdu.WrongLength
	}
	copy(target, cmd.Data)
	return apdu.OK
}

// verify is TS 102 221 11.1.9. With no data, it asks for the count of tries.
func (c *SoftCard) verify(cmd apdu.Command) apdu.Status {
	switch {
	case cmd.P1 != 0 || cmd.P2 != apdu.FirstPIN:
		return apdu.ReferenceNotFound
	case len(cmd.Data) == 0:
		return apdu.TriesLeft | apdu.Status(c.triesLeft)
	case c.pin == nil:
		return apdu.ConditionsNotMet
	case len(cmd.Data) != len(c.pin):
		return apdu.WrongLength
	case c.triesLeft == 0:
		return apdu.PINBlocked
	}
	c.session.verified = subtle.ConstantTimeCompare(cmd.Data, c.pin) == 1
	if !c.session.verified {
		c.triesLeft--
		return apdu.TriesLeft | apdu.Status(c.triesLeft)
	}
	c.triesLeft = pinTries
	return apdu.OK
}

// authenticate is TS 31.102 7.1.
func (c *SoftCard) authenticate(cmd apdu.Command) ([]byte, apdu.Status) {
	const field = 1 + 16 // RAND or AUTN, after its length
	d := cmd.Data
	switch {
	case !c.session.inApplication:
		return nil, apdu.ConditionsNotMet
	case !c.unlocked():
		return nil, apdu.SecurityNotMet
	case cmd.P1 != 0 || (cmd.P2 != apdu.ContextGSM && cmd.P2 != apdu.Context3G):
		return nil, apdu.ContextNotSupported
	case cmd.P2 == apdu.ContextGSM && len(d) == field && d[0] == 16:
		triplet := c.auth.AnswerGSM([16]byte(d[1:]))
		kc := triplet.Kc.Bytes()
		return appendFields(nil, triplet.SRES[:], kc[:]), apdu.OK
	case cmd.P2 == apdu.Context3G && len(d) == 2*field && d[0] == 16 && d[field] == 16:
		return c.authenticate3G([16]byte(d[1:]), [16]byte(d[field+1:]))
	}
	return nil, apdu.WrongLength
}

func (c *SoftCard) authenticate3G(rand, autn [16]byte) ([]byte, apdu.Status) {
	v, err := c.auth.Answer(rand, autn)
	if stale, ok := errors.AsType[*aka.SyncError](err); ok {
		return appendFields([]byte{apdu.TagSyncFailure}, stale.AUTS[:]), apdu.OK
	}
	if err != nil {
		return nil, apdu.WrongMAC
	}
	ck, ik, kc := v.Keys.CK.Bytes(), v.Keys.IK.Bytes(), v.Keys.Kc().Bytes()
	return appendFields([]byte{apdu.TagAuthenticated}, v.RES, ck[:], ik[:], kc[:]), apdu.OK
}

func appendFields(b []byte, fields ...[]byte) []byte {
	for _, f := range fields {
		b = apdu.AppendLV(b, f)
	}
	return b
}
