package esm

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
)

// bearer is an active EPS bearer context.
type bearer struct {
	id eps.BearerID
	// filters has bit n set if its traffic flow template has packet filter n.
	filters uint16
}

func (c *connection) bearer(id eps.BearerID) *bearer {
	if i := slices.IndexFunc(c.bearers, func(b bearer) bool { return b.id == id }); i >= 0 {
		return &c.bearers[i]
	}
	return nil
}

func (c *connection) isDefault(id eps.BearerID) bool {
	return len(c.bearers) > 0 && c.bearers[0].id == id
}

// owner gives the connection that a bearer belongs to, or nil.
func (m *Machine) owner(id eps.BearerID) *connection {
	return m.find(func(c *connection) bool { return c.bearer(id) != nil })
}

func (c *connection) filter(id eps.BearerID, tft []byte) {
	c.m.emit(Filter{rrc.Filter{Bearer: rrc.BearerID(id), Default: c.pdn.Bearer, TFT: tft}})
}

func (c *connection) dropDedicated(id eps.BearerID) {
	c.bearers = slices.DeleteFunc(c.bearers, func(b bearer) bool { return b.id == id })
	c.filter(id, nil)
}

func (m *Machine) deactivateLocally(id eps.BearerID) {
	switch c := m.owner(id); {
	case c == nil:
	case c.isDefault(id):
		c.fsm.Signal(lost)
	default:
		c.dropDedicated(id)
	}
}

// activateDedicated is 6.4.2.3 to 6.4.2.5. It gives the cause of a refusal, or zero.
func (m *Machine) activateDedicated(request *eps.ActivateDedicatedRequest) eps.ESMCause {
	c := m.owner(request.Linked)
	tft, cause := eps.ParseTFT(request.TFT)
	switch {
	case !request.Bearer.Assignable() || c == nil || !c.isDefault(request.Linked) || request.Bearer == request.Linked:
		return eps.InvalidBearer
	case tft.Operation != eps.CreateTFT:
		return eps.TFTOperationError
	case cause != 0:
		return cause
	}
	m.deactivateLocally(request.Bearer)
	c.bearers = append(c.bearers, bearer{request.Bearer, tft.Filters})
	c.filter(request.Bearer, request.TFT)
	return 0
}

// modify is 6.4.3.3 and 6.4.3.4. It gives the cause of a refusal, or zero.
func (m *Machine) modify(request *eps.ModifyRequest) eps.ESMCause {
	c := m.owner(request.Bearer)
	if c == nil {
		return eps.InvalidBearer
	}
	if request.TFT != nil {
		if cause := c.modifyTFT(request.Bearer, request.TFT); cause != 0 {
			return cause
		}
	}
	// A new list replaces a P-CSCF that has failed (TS 24.229 L.2.2.1C).
	if pcscf := request.PCO.PCSCFs(); len(pcscf) > 0 && !slices.Equal(pcscf, c.pdn.PCSCF) && c.fsm.In(Active) {
		c.pdn.PCSCF = pcscf
		c.announce(data{})
	}
	return 0
}

func (c *connection) modifyTFT(id eps.BearerID, template []byte) eps.ESMCause {
	tft, cause := eps.ParseTFT(template)
	if cause != 0 {
		return cause
	}
	b := c.bearer(id)
	filters := b.filters
	switch tft.Operation {
	case eps.CreateTFT, eps.DeleteTFT:
		filters = tft.Filters
	case eps.AddFilters, eps.ReplaceFilters:
		filters |= tft.Filters
	case eps.DeleteFilters:
		filters &^= tft.Filters
	default:
		return 0
	}
	if filters == 0 && !c.isDefault(id) {
		return eps.TFTOperationError // nothing could take the bearer
	}
	b.filters = filters
	c.filter(id, template)
	return 0
}

// deactivate is 6.4.4.3. It accepts for a bearer that does not exist, too (7.3.2 j).
func (m *Machine) deactivate(request *eps.DeactivateRequest) {
	if c := m.owner(request.Bearer); c != nil && c.isDefault(request.Bearer) {
		c.fsm.Fire(deactivateDefault, data{message: request, cause: request.Cause})
		return
	}
	m.deactivateLocally(request.Bearer)
	m.send(&eps.DeactivateAccept{ESMHeader: eps.ESMHeader{Bearer: request.Bearer}})
}
