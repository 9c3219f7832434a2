package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeNew(path string) error {
	return Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, "new")
		return err
	})
}

func noTmpfile(folder, fs.FileMode) (*os.File, error) { return nil, errors.ErrUnsupported }

// TestMain is also the writer of the tests that need another user, or a process to kill.
func TestMain(m *testing.M) {
	role, path := os.Getenv("WRITER"), os.Getenv("TARGET")
	switch role {
	case "":
		m.Run()
	case "whole":
		if err := writeNew(path); err != nil {
			fmt.Println(err)
			os.Exit(1)
		}
	case "mounted":
		if unix.Mount(path+"/source", path+"/f", "", unix.MS_BIND, "") != nil {
			os.Exit(1)
		}
		fmt.Println(writeNew(path + "/f"))
	case "half, named":
		openUnnamed = noTmpfile
		fallthrough
	default:
		_ = Write(path, func(w io.Writer) error {
			_, _ = io.WriteString(w, "half")
			fmt.Println("written")
			_, _ = io.Copy(io.Discard, os.Stdin)
			return io.EOF
		})
	}
}

func writer(t *testing.T, role, path string) *exec.Cmd {
	if testing.Short() {
		t.Skip("starts this program again, which an emulator cannot")
	}
	cmd := exec.Command("/proc/self/exe")
	cmd.Env = append(os.Environ(), "WRITER="+role, "TARGET="+path)
	return cmd
}

// contents describes all that is beneath root.
func contents(t *testing.T, root string) map[string]string {
	all := map[string]string{}
	must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		name := strings.TrimPrefix(path, root)
		if link, notLink := os.Readlink(path); notLink == nil {
			all[name] = "-> " + strings.TrimPrefix(link, root)
		} else if entry.Type().IsRegular() {
			data, _ := os.ReadFile(path)
			all[name] = string(data)
		}
		return err
	}))
	return all
}

// plantLinks makes a tree of folders, files and links, and returns a path into it. The
// tree lies so deep that no chain of ".." leaves root.
func plantLinks(t *testing.T, root string, seed uint64) string {
	rng := rand.New(rand.NewPCG(seed, 0))
	top := root + strings.Repeat("/deep", 12)
	folders := []string{top, top + "/a", top + "/a/b", top + "/b", top + "/b/a"}
	for _, folder := range folders {
		must(t, os.MkdirAll(folder, 0o700))
	}
	pick := func(from ...string) string { return from[rng.IntN(len(from))] }
	anyPath := func() string {
		path := pick("", "", "", top+"/")
		for range rng.IntN(3) {
			path += pick("a", "b", "..", "..", "dir", "dir", ".") + "/"
		}
		return path + pick("x", "x", "y", "y", "z", "x/")
	}
	for _, folder := range folders {
		must(t, os.Symlink(pick(top+"/a/b", top+"/b/a", "a", "b", "../b", "dir"), folder+"/dir"))
		must(t, os.Symlink(anyPath(), folder+"/x"))
		if rng.IntN(2) == 0 {
			must(t, os.Symlink(anyPath(), folder+"/y"))
		} else {
			must(t, os.WriteFile(folder+"/y", []byte("old"), 0o600))
		}
	}
	return top + "/" + pick("", "a/", "dir/", "dir/../", "b/dir/") + "x"
}

func TestItWritesWhereOpenWould(t *testing.T) {
	t.Parallel()
	written, loops := 0, 0
	for seed := range uint64(300) {
		ours, kernels := t.TempDir(), t.TempDir()
		err := writeNew(plantLinks(t, ours, seed))
		want := os.WriteFile(plantLinks(t, kernels, seed), []byte("new"), 0o600)
		if (err == nil) != (want == nil) || !maps.Equal(contents(t, ours), contents(t, kernels)) {
			t.Fatalf("seed %d: %v with\n%v\nwant %v with\n%v", seed, err, contents(t, ours), want, contents(t, kernels))
		}
		if err == nil {
			written++
		} else if errors.Is(err, syscall.ELOOP) {
			loops++
		}
	}
	if written < 50 || loops < 10 {
		t.Errorf("only %d trees were written to, and %d had loops", written, loops)
	}
}

func TestALinkInsideALinkedFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, folder := range []string{"releases/v1", "releases/common", "common"} {
		must(t, os.MkdirAll(folder, 0o700))
	}
	must(t, os.Symlink("releases/v1", "current"))
	must(t, os.Symlink("../common/i.map", "releases/v1/i.map"))
	must(t, os.WriteFile("common/i.map", []byte("bystander"), 0o600))
	must(t, writeNew("current/i.map"))
	if got := contents(t, "."); got["releases/common/i.map"] != "new" || got["common/i.map"] != "bystander" {
		t.Error(got)
	}
}

func TestTheFolderIsHeld(t *testing.T) {
	defer func() { openUnnamed = folder.openTmpfile }()
	changes := map[string]struct {
		change func() error
		want   map[string]string
	}{
		"Chdir": {func() error { return os.Chdir("../b") }, map[string]string{"/a/f": "new", "/b/f": "bystander"}},
		"renames": {
			func() error { return errors.Join(os.Rename("../a", "../c"), os.Rename("../b", "../a")) },
			map[string]string{"/c/f": "new", "/a/f": "bystander"},
		},
	}
	for _, openUnnamed = range []func(folder, fs.FileMode) (*os.File, error){folder.openTmpfile, noTmpfile} {
		for name, c := range changes {
			for _, relative := range []bool{true, false} {
				root, path := t.TempDir(), "f"
				must(t, errors.Join(os.Mkdir(root+"/a", 0o700), os.Mkdir(root+"/b", 0o700)))
				must(t, os.WriteFile(root+"/b/f", []byte("bystander"), 0o600))
				t.Chdir(root + "/a")
				if !relative {
					path = root + "/a/f"
				}
				must(t, Write(path, func(w io.Writer) error {
					_, err := io.WriteString(w, "new")
					return errors.Join(err, c.change())
				}))
				if got := contents(t, root); !maps.Equal(got, c.want) {
					t.Errorf("%s during a write to %s: got %v; want %v", name, path, got, c.want)
				}
			}
		}
	}
}

func TestTheOldFileMayGoAtAnyMoment(t *testing.T) {
	defer func() { openUnnamed = folder.openTmpfile }()
	path := t.TempDir() + "/f"
	must(t, errors.Join(os.WriteFile(path, []byte("old"), 0o600), os.Chmod(path, 0o640)))
	openUnnamed = func(in folder, mode fs.FileMode) (*os.File, error) { // after it was found, and before its rights are read
		must(t, os.Remove(path))
		return in.openTmpfile(mode)
	}
	must(t, writeNew(path))
	if info, err := os.Stat(path); err != nil || info.Mode() != 0o640 {
		t.Errorf("got %v, %v; want the mode 640", info, err)
	}
}

func TestAMountedFileSaysWhatToDo(t *testing.T) {
	root := t.TempDir()
	must(t, errors.Join(os.WriteFile(root+"/f", nil, 0o600), os.WriteFile(root+"/source", []byte("old"), 0o600)))
	cmd := writer(t, "mounted", root)
	cmd.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	out, err := cmd.Output()
	if err != nil {
		t.Skip("needs the right to mount, in a namespace of its own: ", err)
	}
	want := map[string]string{"/f": "", "/source": "old"}
	if got := contents(t, root); !strings.Contains(string(out), "mount its folder") || !maps.Equal(got, want) {
		t.Errorf("got %q and %v; want advice and %v", out, got, want)
	}
}

func TestAFailedWriteLeavesOnlyTheOldFile(t *testing.T) {
	defer func() { openUnnamed = folder.openTmpfile }()
	for _, openUnnamed = range []func(folder, fs.FileMode) (*os.File, error){folder.openTmpfile, noTmpfile} {
		folder, full := t.TempDir(), errors.New("no space left")
		must(t, os.WriteFile(folder+"/f", []byte("old"), 0o600))
		err := Write(folder+"/f", func(w io.Writer) error {
			if info, _ := w.(*os.File).Stat(); info.Mode() != 0o600 {
				t.Errorf("the draft's mode is %v", info.Mode())
			}
			_, _ = io.WriteString(w, "half")
			return full
		})
		if got := contents(t, folder); !errors.Is(err, full) || !maps.Equal(got, map[string]string{"/f": "old"}) {
			t.Error(err, got)
		}
	}
}

func TestKilledWritersLeaveNoPile(t *testing.T) {
	for _, role := range []string{"half", "half, named"} {
		folder, most := t.TempDir(), 1
		if f, err := os.OpenFile(folder, os.O_WRONLY|unix.O_TMPFILE, 0o600); err == nil && f.Close() == nil && role == "half" {
			most = 0
		}
		for i := range 3 {
			cmd := writer(t, role, fmt.Sprint(folder, "/", i))
			_, err := cmd.StdinPipe()
			must(t, err)
			out, err := cmd.StdoutPipe()
			must(t, err)
			must(t, cmd.Start())
			_, err = bufio.NewReader(out).ReadString('\n')
			must(t, errors.Join(err, cmd.Process.Kill()))
			_ = cmd.Wait() // it was killed
			if left := contents(t, folder); len(left) != most {
				t.Fatalf("%s: after %d kills there is %v", role, i+1, left)
			}
		}
		must(t, os.WriteFile(folder+"/.saving-notes", []byte("mine"), 0o600))
		must(t, writeNew(folder+"/f"))
		if left := contents(t, folder); !maps.Equal(left, map[string]string{"/f": "new", "/.saving-notes": "mine"}) {
			t.Errorf("%s: the next write left %v", role, left)
		}
	}
}

func TestWritersLeaveEachOthersDrafts(t *testing.T) {
	openUnnamed = noTmpfile
	defer func() { openUnnamed = folder.openTmpfile }()
	folder := t.TempDir()
	var writers sync.WaitGroup
	for range 4 {
		writers.Go(func() {
			for range 20 {
				if err := writeNew(folder + "/f"); err != nil {
					t.Error(err)
				}
			}
		})
	}
	writers.Wait()
}

// openFolder returns a folder that every user can reach and write in.
func openFolder(t *testing.T) string {
	if os.Getuid() != 0 {
		t.Skip("needs root, to act as other users")
	}
	folder := t.TempDir()
	must(t, os.Chmod(filepath.Dir(folder), 0o755))
	must(t, os.Chmod(folder, 0o777))
	return folder
}

func as(user owners, cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user.user, Gid: user.group}}
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
}

func TestReadersAreTheSameAfterwards(t *testing.T) {
	if _, err := exec.LookPath("setfacl"); err != nil {
		t.Skip("needs setfacl, of the package acl")
	}
	root, owner, member, stranger := owners{0, 0}, owners{7001, 7101}, owners{7002, 7200}, owners{7003, 7103}
	ownersFriend, strangersFriend, named := owners{7004, 7101}, owners{7005, 7103}, owners{7006, 7106}
	readers := func(path string, writer owners) (who []owners) {
		for _, user := range []owners{owner, member, stranger, ownersFriend, strangersFriend, named} {
			if user != writer && as(user, exec.Command("cat", path)) == nil {
				who = append(who, user)
			}
		}
		return who
	}
	for _, setUp := range []string{
		"chmod 640 f", "chmod 600 f", "chmod 644 f",
		"chmod 600 f; setfacl -m u:7006:r f", "chmod 640 f; setfacl -m u:7006:r,m::w f", "chmod 640 f; setfacl -d -m u:7006:r .",
	} {
		for _, by := range []owners{root, owner, member, stranger} {
			folder := openFolder(t)
			path := folder + "/f"
			shell := exec.Command("sh", "-ec", "echo old >f; chown 7001:7200 f; setfacl -m u:1:r f; setfacl -b f; "+setUp)
			shell.Dir = folder
			if err := as(root, shell); err != nil {
				t.Skip("needs a file system with owners and ACLs: ", err)
			}
			before := fmt.Sprint(readers(path, by))
			must(t, as(by, writer(t, "whole", path)))
			if after := fmt.Sprint(readers(path, by)); after != before {
				t.Errorf("%s, written by %v: its readers were %s and are %s", setUp, by, before, after)
			}
			if info, _ := os.Stat(path); by == root && ownersOf(info) != (owners{7001, 7200}) {
				t.Errorf("%s: root left it to %v", setUp, ownersOf(info))
			}
		}
	}
}

func TestAFolderThatCannotBeListed(t *testing.T) {
	folder := openFolder(t)
	must(t, os.Chmod(folder, 0o333))
	must(t, as(owners{7001, 7001}, writer(t, "whole", folder+"/f")))
	if got := contents(t, folder); !maps.Equal(got, map[string]string{"/f": "new"}) {
		t.Error(got)
	}
}

func TestANewGroupGainsNothing(t *testing.T) {
	for mode, want := range map[fs.FileMode]fs.FileMode{0o664: 0o644, 0o604: 0o600, 0o666: 0o666} {
		if got := levelled(mode); got != want {
			t.Errorf("%o became %o; want %o", mode, got, want)
		}
	}
}
