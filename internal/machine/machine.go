// Package machine runs state tables on looplab/fsm, with typed states and
// inputs, guards, and run-to-completion.
package machine

import (
	"context"
	"slices"
	"strconv"
	"sync"

	"github.com/looplab/fsm"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/trace"
)

// Row is one line of a state table. M is the machine's owner, S its states, I
// its inputs, and D the data that comes with an input.
type Row[M any, S, I ~string, D any] struct {
	// From lists the states in which the row applies. Empty means all.
	From []S
	On   I
	// When says in words what If tests.
	When string
	If   func(M, D) bool
	// To is the next state. Empty means no change.
	To     S
	Clause string
	// Do runs after the state has changed. What it fires is handled when it has returned.
	Do func(M, D)
}

// Table describes a machine. It is not changed once in use. The first row that applies is taken.
type Table[M any, S, I ~string, D any] struct {
	Name string
	// Spec names the document of the rows' clauses.
	Spec    string
	Initial S
	Rows    []Row[M, S, I, D]
	// Otherwise handles an input for which no row applies. If it is nil, such input is ignored.
	Otherwise func(M, I, D)

	// An fsm.FSM takes tens of kilobytes for a large table, too much to keep
	// in every stack. A machine keeps its state and borrows one to change it.
	engines sync.Pool
}

// States lists the initial state and then the others, in order of first mention.
func (t *Table[M, S, I, D]) States() []S {
	states := []S{t.Initial}
	for _, row := range t.Rows {
		for _, s := range append(slices.Clone(row.From), row.To) {
			if s != "" && !slices.Contains(states, s) {
				states = append(states, s)
			}
		}
	}
	return states
}

// engine has one fsm event for each row, since fsm allows one destination for a state and an event.
type engine struct {
	*fsm.FSM
	events []string
}

func (t *Table[M, S, I, D]) borrow() *engine {
	if e, ok := t.engines.Get().(*engine); ok {
		return e
	}
	e := &engine{events: make([]string, len(t.Rows))}
	all := t.States()
	var events fsm.Events
	for i, row := range t.Rows {
		e.events[i] = strconv.Itoa(i + 1)
		from := row.From
		if len(from) == 0 {
			from = all
		}
		for _, s := range from {
			to := row.To
			if to == "" {
				to = s
			}
			events = append(events, fsm.EventDesc{Name: e.events[i], Src: []string{string(s)}, Dst: string(to)})
		}
	}
	e.FSM = fsm.NewFSM(string(t.Initial), events, nil)
	return e
}

// Machine is one instance of a table. It belongs to its loop.
type Machine[M any, S, I ~string, D any] struct {
	table   *Table[M, S, I, D]
	loop    *loop.Loop
	owner   M
	state   S
	pending []step[I, D]
}

type step[I, D any] struct {
	input I
	data  D
}

// New gives a machine in the initial state.
func (t *Table[M, S, I, D]) New(l *loop.Loop, owner M) *Machine[M, S, I, D] {
	return &Machine[M, S, I, D]{table: t, loop: l, owner: owner, state: t.Initial}
}

// State gives the current state.
func (m *Machine[M, S, I, D]) State() S { return m.state }

// In reports whether the machine is in one of the states.
func (m *Machine[M, S, I, D]) In(states ...S) bool { return slices.Contains(states, m.state) }

// Fire handles an input. Called from within a row, it queues the input until that row is done.
func (m *Machine[M, S, I, D]) Fire(input I, data D) {
	m.pending = append(m.pending, step[I, D]{input, data})
	if len(m.pending) > 1 {
		return
	}
	defer func() {
		clear(m.pending)
		m.pending = m.pending[:0]
	}()
	for i := 0; i < len(m.pending); i++ { // each step may append more
		m.take(m.pending[i])
	}
}

// Signal fires an input that has no data.
func (m *Machine[M, S, I, D]) Signal(input I) {
	var none D
	m.Fire(input, none)
}

func (m *Machine[M, S, I, D]) take(s step[I, D]) {
	from := m.state
	i := m.advance(s)
	if i < 0 {
		if m.table.Otherwise != nil {
			m.table.Otherwise(m.owner, s.input, s.data)
		}
		return
	}
	row := &m.table.Rows[i]
	if m.loop.Tracing() {
		m.loop.Trace(trace.Record{Transition: &trace.Transition{
			Machine: m.table.Name, Row: i + 1, From: string(from), Input: string(s.input), To: string(m.state), Clause: row.Clause,
		}})
	}
	if row.Do != nil {
		row.Do(m.owner, s.data)
	}
}

// advance moves to the state of the first row that applies and gives its index, or -1.
func (m *Machine[M, S, I, D]) advance(s step[I, D]) int {
	for i := range m.table.Rows {
		row := &m.table.Rows[i]
		if row.On != s.input || len(row.From) > 0 && !m.In(row.From...) || (row.If != nil && !row.If(m.owner, s.data)) {
			continue
		}
		if row.To != "" && row.To != m.state {
			m.state = m.table.follow(m.state, i)
			m.loop.Log.Debug("state", "machine", m.table.Name, "input", string(s.input), "to", string(m.state))
		}
		return i
	}
	return -1
}

// follow gives the state to which a row leads.
func (t *Table[M, S, I, D]) follow(from S, row int) S {
	e := t.borrow()
	defer t.engines.Put(e)
	e.SetState(string(from))
	_ = e.Event(context.Background(), e.events[row]) // with no callbacks, a row that applies cannot fail
	return S(e.Current())
}
