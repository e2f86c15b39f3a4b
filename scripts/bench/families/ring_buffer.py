"""fixtures/ring_buffer.tenon. In Murphi and mCRL2 a buffer holds a value, another message, or nothing."""

from ..measure import Defines
from . import Family, linear_process


def promela(size: Defines) -> str:
    cells, values = size["CELLS"], size["VALUES"]
    puts = "\n".join(f"    :: d_step {{ size <= {cells}; incoming = {v} }}; goto Write" for v in range(values))
    one_cell = """active proctype Cell@() {
  byte stored;
  do
  :: request[@]?WRITE(stored); reply[@]!WRITE(0)
  :: request[@]?READ(_); reply[@]!READ(stored)
  od
}
"""
    return f"""mtype = {{ WRITE, READ }};
chan request[{cells}] = [1] of {{ mtype, byte }};
chan reply[{cells}] = [1] of {{ mtype, byte }};
{"".join(one_cell.replace("@", str(cell)) for cell in range(cells))}
active proctype Controller() {{
  byte size, cache, incoming, top, bottom;
Idle:
  if
{puts}
    :: size > 0; skip; goto Read
  fi;
Write:
  if
  :: d_step {{ size == 0; cache = incoming; size = 1 }}; goto Idle
  :: size > 0; request[top]!WRITE(incoming);
     d_step {{ reply[top]?WRITE(_); top = (top + 1) % {cells}; size++ }}; goto Idle
  fi;
Read:
  if
  :: d_step {{ size == 1; size = 0 }}; goto Idle
  :: size > 1; request[bottom]!READ(0);
     d_step {{ reply[bottom]?READ(cache); bottom = (bottom + 1) % {cells}; size-- }}; goto Idle
  fi
}}
"""


def murphi(size: Defines) -> str:
    return f"""const CELLS: {size["CELLS"]}; VALUES: {size["VALUES"]}; OTHER: VALUES; NONE: VALUES + 1;
type Value: 0..VALUES-1; Slot: 0..CELLS-1;
var at: enum {{ Idle, Answer, Write, Writing, Written, Read, Reading, Awaiting }};
  size: 0..CELLS+1; cache, incoming: Value; top, bottom: Slot;
  cell: array[Slot] of record at: enum {{ Ready, Acking, Telling }}; stored: Value; request, reply: 0..NONE; end;
startstate begin
  clear at; clear size; clear cache; clear incoming; clear top; clear bottom; clear cell;
  for i: Slot do cell[i].request := NONE; cell[i].reply := NONE; end;
end;
ruleset v: Value do rule at = Idle & size <= CELLS ==> begin incoming := v; at := Write; end; end;
rule at = Idle & size > 0 ==> begin at := Answer; end;
rule at = Answer ==> begin at := Read; end;
rule at = Write ==> begin if size = 0 then cache := incoming; size := 1; at := Idle; else at := Writing; end; end;
rule at = Writing & cell[top].request = NONE ==> begin cell[top].request := incoming; at := Written; end;
rule at = Written & cell[top].reply = OTHER ==>
  begin cell[top].reply := NONE; top := (top + 1) % CELLS; size := size + 1; at := Idle; end;
rule at = Read ==> begin if size = 1 then size := 0; at := Idle; else at := Reading; end; end;
rule at = Reading & cell[bottom].request = NONE ==> begin cell[bottom].request := OTHER; at := Awaiting; end;
rule at = Awaiting & cell[bottom].reply < OTHER ==> begin
  cache := cell[bottom].reply; cell[bottom].reply := NONE; bottom := (bottom + 1) % CELLS; size := size - 1; at := Idle;
end;
ruleset i: Slot do alias c: cell[i] do
  rule c.at = Ready & c.request != NONE ==> begin
    if c.request = OTHER then c.at := Telling; else c.stored := c.request; c.at := Acking; end; c.request := NONE;
  end;
  rule c.at != Ready & c.reply = NONE ==> begin c.reply := c.at = Acking ? OTHER : c.stored; c.at := Ready; end;
end; end;
"""


def mcrl2(size: Defines) -> str:
    cells, other = size["CELLS"], size["VALUES"]
    none, slots = other + 1, range(cells)
    parameters = {"at": ("At", "Idle")} | dict.fromkeys(["size", "cache", "incoming", "top", "bottom"], ("Nat", "0"))
    summands = [
        f"sum v: Nat . (v < {other} && at == Idle && size <= {cells}) -> put(v) . P(incoming = v, at = Write)",
        "(at == Idle && size > 0) -> step . P(at = Answer)",
        "(at == Answer) -> step . P(at = Read)",
        "(at == Write && size == 0) -> step . P(cache = incoming, size = 1, at = Idle)",
        "(at == Write && size > 0) -> step . P(at = Writing)",
        "(at == Read && size == 1) -> step . P(size = 0, at = Idle)",
        "(at == Read && size > 1) -> step . P(at = Reading)",
    ]
    for i in slots:
        c, s, q, r, after = f"c{i}", f"s{i}", f"q{i}", f"r{i}", (i + 1) % cells
        parameters |= {c: ("Cell", "Ready"), s: ("Nat", "0"), q: ("Nat", str(none)), r: ("Nat", str(none))}
        summands += [
            f"(at == Writing && top == {i} && {q} == {none}) -> step . P({q} = incoming, at = Written)",
            f"(at == Written && top == {i} && {r} == {other}) -> step"
            f" . P({r} = {none}, top = {after}, size = size + 1, at = Idle)",
            f"(at == Reading && bottom == {i} && {q} == {none}) -> step . P({q} = {other}, at = Awaiting)",
            f"(at == Awaiting && bottom == {i} && {r} < {other}) -> step"
            f" . P(cache = {r}, {r} = {none}, bottom = {after}, size = Int2Nat(size - 1), at = Idle)",
            f"({c} == Ready && {q} < {other}) -> step . P({s} = {q}, {q} = {none}, {c} = Acking)",
            f"({c} == Ready && {q} == {other}) -> step . P({q} = {none}, {c} = Telling)",
            f"({c} != Ready && {r} == {none}) -> step . P({r} = if({c} == Acking, {other}, {s}), {c} = Ready)",
        ]
    declarations = """sort At = struct Idle | Answer | Write | Writing | Written | Read | Reading | Awaiting;
  Cell = struct Ready | Acking | Telling;
act step; put: Nat;"""
    return linear_process(declarations, parameters, summands)


FAMILY = Family("ring_buffer", {"CELLS": 3, "VALUES": 2}, {"CELLS": 5, "VALUES": 5}, promela, murphi, mcrl2)
