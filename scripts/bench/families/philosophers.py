"""fixtures/philosophers.tenon."""

from ..measure import Defines
from . import Family


def links(i: int, n: int) -> tuple[int, int]:
    """The links to philosopher i's first and second fork; fork f has links 2f and 2f + 1."""
    left, right = 2 * i, 2 * ((i + 1) % n) + 1
    return (left, right) if i < n - 1 else (right, left)


def promela(size: Defines) -> str:
    n = size["N"]
    lines = [
        "mtype = { up, down };",
        f"chan req[{2 * n}] = [1] of {{ mtype }};",
        f"chan rep[{2 * n}] = [1] of {{ mtype }};",
    ]
    for i in range(n):
        sides = (f":: req[{c}]?up; rep[{c}]!up; req[{c}]?down; rep[{c}]!down" for c in (2 * i, 2 * i + 1))
        calls = (f"req[{c}]!{m}; rep[{c}]?{m}" for m in ("up", "down") for c in links(i, n))
        lines.append(f"active proctype Fork{i}() {{ do {' '.join(sides)} od }}")
        lines.append(f"active proctype Phil{i}() {{ do :: {'; '.join(calls)} od }}")
    return "\n".join(lines)


def murphi(size: Defines) -> str:
    n = size["N"]
    return f"""const N: {n};
type I: 0..N-1; C: 0..2*N-1;
var p: array[I] of 0..7; f: array[I] of 0..6; req: array[C] of 0..2; rep: array[C] of 0..2;
function link(i: I; s: 0..7): C;
begin if ((s/2)%2 = 0) = (i < N-1) then return 2*i; else return 2*((i+1)%N)+1; end; end;
startstate begin for i: I do p[i] := 0; f[i] := 0; end; for c: C do req[c] := 0; rep[c] := 0; end; end;
ruleset i: I do
  rule p[i]%2 = 0 & req[link(i,p[i])] = 0 ==> begin req[link(i,p[i])] := 1+p[i]/4; p[i] := p[i]+1; end;
  rule p[i]%2 = 1 & rep[link(i,p[i])] = 1+p[i]/4 ==> begin rep[link(i,p[i])] := 0; p[i] := (p[i]+1)%8; end;
  ruleset s: 0..1 do
    rule f[i] = 0 & req[2*i+s] = 1 ==> begin req[2*i+s] := 0; f[i] := 1+3*s; end;
    rule f[i] = 1+3*s & rep[2*i+s] = 0 ==> begin rep[2*i+s] := 1; f[i] := 2+3*s; end;
    rule f[i] = 2+3*s & req[2*i+s] = 2 ==> begin req[2*i+s] := 0; f[i] := 3+3*s; end;
    rule f[i] = 3+3*s & rep[2*i+s] = 0 ==> begin rep[2*i+s] := 2; f[i] := 0; end;
  end;
end;"""


def mcrl2(size: Defines) -> str:
    n = size["N"]
    parts = []
    for i in range(n):
        parts += [f"Fork({2 * i}, {2 * i + 1})", "Phil({}, {})".format(*links(i, n))]
        parts += [f"Buffer({c}, {d})" for c in (2 * i, 2 * i + 1) for d in ("req", "rep")]
    system = parts[0]
    for part in parts[1:]:  # an `allow` at every level keeps multi-actions from multiplying
        system = f"allow({{s, bs, r, br, cs, cr}}, comm({{s|bs -> cs, r|br -> cr}}, {system} || {part}))"
    return f"""sort Message = struct up | down; Way = struct req | rep;
act s, bs, cs, r, br, cr: Nat # Way # Message;
proc Buffer(c: Nat, w: Way) = sum m: Message . bs(c, w, m) . br(c, w, m) . Buffer(c, w);
  Fork(a, b: Nat) = r(a, req, up) . s(a, rep, up) . r(a, req, down) . s(a, rep, down) . Fork(a, b)
                  + r(b, req, up) . s(b, rep, up) . r(b, req, down) . s(b, rep, down) . Fork(a, b);
  Phil(a, b: Nat) = s(a, req, up) . r(a, rep, up) . s(b, req, up) . r(b, rep, up)
                  . s(a, req, down) . r(a, rep, down) . s(b, req, down) . r(b, rep, down) . Phil(a, b);
init allow({{cs, cr}}, {system});"""


FAMILY = Family("philosophers", {"N": 3}, {"N": 7}, promela, murphi, mcrl2)
