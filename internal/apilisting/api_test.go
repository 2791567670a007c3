// Package apilisting_test keeps docs/api.txt equal to what the module exports, so that a break cannot pass unseen.
package apilisting_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/shareddata"
)

const module = "github.com/ecallstack/ecallstack/"

type listed struct {
	ImportPath, Name, Export, Doc, Dir string
	TestGoFiles, XTestGoFiles          []string
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// load gives the public packages, and an importer for their compiled form.
func load(t *testing.T) ([]listed, types.Importer) {
	if runtime.GOOS != "linux" {
		t.Skip("the listing is that of Linux")
	}
	cmd := exec.Command("go", "list", "-export", "-deps", "-json=ImportPath,Name,Export,Doc,Dir,TestGoFiles,XTestGoFiles",
		"./ecall/...", "./ims/...", "./nas/...", "./rrc/...", "./timers/...", "./usim/...")
	cmd.Dir, cmd.Stderr = shareddata.Root(t), os.Stderr
	out, err := cmd.Output()
	require.NoError(t, err)

	var public []listed
	exports := map[string]string{}
	for in := json.NewDecoder(strings.NewReader(string(out))); ; {
		var p listed
		if err := in.Decode(&p); errors.Is(err, io.EOF) {
			break
		} else {
			require.NoError(t, err)
		}
		exports[p.ImportPath] = p.Export
		if strings.HasPrefix(p.ImportPath, module) && !isInternal(p.ImportPath) {
			public = append(public, p)
		}
	}
	return public, importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
}

// describe gives a line for each exported name, field and method of a package.
func describe(pkg *types.Package) (lines []string) {
	qualifier := func(p *types.Package) string {
		if p == pkg {
			return ""
		}
		return strings.TrimPrefix(p.Path(), module)
	}
	add := func(format string, args ...any) {
		lines = append(lines, strings.TrimPrefix(pkg.Path(), module)+": "+fmt.Sprintf(format, args...))
	}
	// An alias makes an internal type part of the API, with the internal types of its fields.
	seen := map[types.Type]bool{}
	var members func(name string, typ types.Type, aliased bool)
	members = func(name string, typ types.Type, aliased bool) {
		if s, ok := typ.Underlying().(*types.Struct); ok {
			for f := range s.Fields() {
				if !f.Exported() {
					continue
				}
				add("field %s.%s %s", name, f.Name(), types.TypeString(f.Type(), qualifier))
				if p, ok := f.Type().(*types.Pointer); ok && aliased && !seen[p.Elem()] {
					seen[p.Elem()] = true
					members(name+"."+f.Name(), p.Elem(), true)
				}
			}
		}
		if !types.IsInterface(typ) {
			typ = types.NewPointer(typ)
		}
		for m := range types.NewMethodSet(typ).Methods() {
			if m.Obj().Exported() {
				add("method %s.%s%s", name, m.Obj().Name(), strings.TrimPrefix(types.TypeString(m.Type(), qualifier), "func"))
			}
		}
	}

	for _, name := range pkg.Scope().Names() {
		switch obj := pkg.Scope().Lookup(name).(type) {
		case *types.TypeName:
			if obj.Exported() {
				kind, _, _ := strings.Cut(types.TypeString(obj.Type().Underlying(), qualifier), "{")
				add("type %s %s", name, kind)
				members(name, types.Unalias(obj.Type()), obj.IsAlias())
			}
		case *types.Const:
			if obj.Exported() {
				add("%s = %s", types.ObjectString(obj, qualifier), obj.Val().ExactString())
			}
		default:
			if obj.Exported() {
				add("%s", types.ObjectString(obj, qualifier))
			}
		}
	}
	return lines
}

func hasExample(t *testing.T, p listed) bool {
	return slices.ContainsFunc(slices.Concat(p.TestGoFiles, p.XTestGoFiles), func(file string) bool {
		source, err := os.ReadFile(filepath.Join(p.Dir, file))
		require.NoError(t, err)
		return strings.Contains(string(source), "\nfunc Example")
	})
}

func TestTheExportedAPIIsTheListedOne(t *testing.T) {
	public, imports := load(t)
	var exported []string
	for _, p := range public {
		assert.NotEmpty(t, p.Doc, "%s has no doc comment", p.ImportPath)
		assert.True(t, hasExample(t, p), "%s has no example", p.ImportPath)
		pkg, err := imports.Import(p.ImportPath)
		require.NoError(t, err)
		exported = append(exported, describe(pkg)...)
	}
	slices.Sort(exported)

	path := filepath.Join(shareddata.Root(t), "docs", "api.txt")
	if os.Getenv("ECALL_UPDATE") != "" {
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(exported, "\n")+"\n"), 0o644))
	}
	stored, err := os.ReadFile(path)
	require.NoError(t, err)
	listing := strings.FieldsFunc(string(stored), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range listing {
		if _, found := slices.BinarySearch(exported, line); !found {
			t.Errorf("removed or changed, which breaks programs: %s", line)
		}
	}
	for _, line := range exported {
		if !slices.Contains(listing, line) {
			t.Errorf("not in docs/api.txt (ECALL_UPDATE=1 adds it, for good): %s", line)
		}
	}
}
