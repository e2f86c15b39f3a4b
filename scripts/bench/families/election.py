"""fixtures/leader_election.tenon, without restarts. A pack is one number: PETITIONS times its claim, plus its petition.

The claims are 0 for undecided, 1 for leader and 2 for follower.
"""

from ..measure import Defines
from . import Family, linear_process


def asked(node: int, peer: int, nodes: int) -> int:
    """The cell at which a node hears one of its peers."""
    return (node - peer - 1) % nodes * (nodes - 1) + peer


def promela(size: Defines) -> str:
    nodes, peers = size["NODES"], size["NODES"] - 1
    lines = [
        f"#define P {size['PETITIONS']}",
        "mtype = { status, pack };",
        f"chan tell[{nodes * peers}] = [1] of {{ mtype, byte }};",
        *(f"chan {name}[{nodes * peers}] = [1] of {{ byte }};" for name in ("told", "ask", "answer")),
    ]
    for c in range(nodes * peers):
        lines.append(f"""active proctype Cell{c}() {{
  byte data;
  do :: tell[{c}]?status(_); break :: ask[{c}]?_; answer[{c}]!0 od;
  do :: tell[{c}]?pack(data); told[{c}]!0 :: ask[{c}]?_; answer[{c}]!data od
}}""")
    for node in range(nodes):
        own = range(node * peers, (node + 1) * peers)
        cell = f"({node + nodes - 1} - next) % {nodes} * {peers} + next"
        lines.append(f"""active proctype Node{node}() {{
  byte claim, petition = {node + 1} % P, next, heard;
  petition = (petition + P - 1) % P;
  {"; ".join(f"tell[{c}]!status(1)" for c in own)};
  do
  :: {"; ".join(f"tell[{c}]!pack(P * claim + petition); told[{c}]?_" for c in own)};
     skip;
     ask[{cell}]!0;
     d_step {{
       answer[{cell}]?heard; next = (next + 1) % {peers};
       if
       :: heard / P == 1 -> claim = (claim == 1 -> 0 : 2)
       :: heard / P != 1 && (claim == 1 || claim == 0 && petition > heard) -> claim = 1; petition = (petition + 1) % P
       :: else -> claim = 0
       fi;
       heard = 0
     }}
  od
}}""")
    return "\n".join(lines)


def murphi(size: Defines) -> str:
    return f"""const NODES: {size["NODES"]}; PEERS: NODES - 1; P: {size["PETITIONS"]}; NONE: 3 * P; STATUS: NONE + 1;
type Id: 0..NODES-1; Peer: 0..PEERS-1; Cell: 0..NODES*PEERS-1;
var node: array[Id] of record
    at: enum {{ Off, Starting, Telling, Told, On, Asking, Hearing }}; peer, next: Peer; claim: 0..2; petition: 0..P-1;
  end;
  cell: array[Cell] of record
    on, told, ask: boolean; at: enum {{ Ready, Acking, Answering }}; data: 0..NONE-1; tell: 0..STATUS; answer: 0..NONE;
  end;
startstate begin
  clear node; clear cell;
  for i: Id do node[i].petition := (i + 1) % P; end;
  for c: Cell do cell[c].tell := NONE; cell[c].answer := NONE; end;
end;
ruleset i: Id do
  alias n: node[i]; own: cell[i * PEERS + n.peer]; asked: cell[(i + PEERS - n.next) % NODES * PEERS + n.next] do
  rule n.at = Off ==> begin n.petition := (n.petition + P - 1) % P; n.at := Starting; end;
  rule n.at = Starting & own.tell = NONE ==> begin
    own.tell := STATUS; n.peer := (n.peer + 1) % PEERS; if n.peer = 0 then n.at := Telling; end;
  end;
  rule n.at = Telling & own.tell = NONE ==> begin own.tell := P * n.claim + n.petition; n.at := Told; end;
  rule n.at = Told & own.told ==> begin
    own.told := false; n.peer := (n.peer + 1) % PEERS; n.at := n.peer = 0 ? On : Telling;
  end;
  rule n.at = On ==> begin n.at := Asking; end;
  rule n.at = Asking & !asked.ask ==> begin asked.ask := true; n.at := Hearing; end;
  rule n.at = Hearing & asked.answer != NONE ==> begin
    if asked.answer / P = 1 then n.claim := n.claim = 1 ? 0 : 2;
    elsif n.claim = 1 | n.claim = 0 & n.petition > asked.answer then n.claim := 1; n.petition := (n.petition + 1) % P;
    else n.claim := 0; end;
    asked.answer := NONE; n.next := (n.next + 1) % PEERS; n.at := Telling;
  end;
end; end;
ruleset i: Cell do alias c: cell[i] do
  rule c.at = Ready & c.tell != NONE ==> begin
    if c.tell = STATUS then c.on := true; else c.data := c.tell; c.at := Acking; end; c.tell := NONE;
  end;
  rule c.at = Acking & !c.told ==> begin c.told := true; c.at := Ready; end;
  rule c.at = Ready & c.ask ==> begin c.ask := false; c.at := Answering; end;
  rule c.at = Answering & c.answer = NONE ==> begin c.answer := c.data; c.at := Ready; end;
end; end;
"""


def mcrl2(size: Defines) -> str:
    nodes, peers, p = size["NODES"], size["NODES"] - 1, size["PETITIONS"]
    none, status = 3 * p, 3 * p + 1
    parameters: dict[str, tuple[str, str]] = {}
    steps: list[tuple[str, str]] = []
    for c in range(nodes * peers):
        at, on, data, tell, told, ask, answer = names = [
            f"{name}{c}" for name in ("cell", "on", "data", "tell", "told", "ask", "answer")
        ]
        no, empty = ("Bool", "false"), ("Nat", str(none))
        parameters |= dict(zip(names, [("Cell", "Ready"), no, ("Nat", "0"), empty, no, no, empty], strict=True))
        steps += [
            (f"{at} == Ready && {tell} == {status}", f"{on} = true, {tell} = {none}"),
            (f"{at} == Ready && {tell} < {none}", f"{data} = {tell}, {tell} = {none}, {at} = Acking"),
            (f"{at} == Acking && !{told}", f"{told} = true, {at} = Ready"),
            (f"{at} == Ready && {ask}", f"{ask} = false, {at} = Answering"),
            (f"{at} == Answering && {answer} == {none}", f"{answer} = {data}, {at} = Ready"),
        ]
    for node in range(nodes):
        at, claim, petition, turn = (f"{name}{node}" for name in ("at", "claim", "petition", "next"))
        parameters |= {
            at: ("Nat", "0"),
            claim: ("Nat", "0"),
            petition: ("Nat", str((node + 1) % p)),
            turn: ("Nat", "0"),
        }
        telling, resting = peers + 1, 3 * peers + 1
        steps += [
            (f"{at} == 0", f"{petition} = ({petition} + {p - 1}) mod {p}, {at} = 1"),
            (f"{at} == {resting}", f"{at} = {resting + 1}"),
        ]
        for peer in range(peers):
            own, c, now = node * peers + peer, asked(node, peer, nodes), telling + 2 * peer
            meets = f"answer{c} div {p} == 1"
            leads = f"!({meets}) && ({claim} == 1 || {claim} == 0 && {petition} > answer{c})"
            steps += [
                (f"{at} == {peer + 1} && tell{own} == {none}", f"tell{own} = {status}, {at} = {peer + 2}"),
                (f"{at} == {now} && tell{own} == {none}", f"tell{own} = {p} * {claim} + {petition}, {at} = {now + 1}"),
                (f"{at} == {now + 1} && told{own}", f"told{own} = false, {at} = {now + 2}"),
                (f"{at} == {resting + 1} && {turn} == {peer} && !ask{c}", f"ask{c} = true, {at} = {resting + 2}"),
                (
                    f"{at} == {resting + 2} && {turn} == {peer} && answer{c} != {none}",
                    f"{claim} = if({leads}, 1, if({meets} && {claim} != 1, 2, 0)),"
                    f" {petition} = if({leads}, ({petition} + 1) mod {p}, {petition}),"
                    f" answer{c} = {none}, {turn} = {(peer + 1) % peers}, {at} = {telling}",
                ),
            ]
    summands = [f"({guard}) -> step . P({effect})" for guard, effect in steps]
    return linear_process("sort Cell = struct Ready | Acking | Answering;\nact step;", parameters, summands)


FAMILY = Family(
    "leader_election",
    {"NODES": 2, "PETITIONS": 3, "RESTARTS": False},
    {"NODES": 3, "PETITIONS": 4, "RESTARTS": False},
    promela,
    murphi,
    mcrl2,
)
