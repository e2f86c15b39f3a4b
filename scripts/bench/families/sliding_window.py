"""fixtures/sliding_window.tenon, with buffers of one place. Line 0 leaves the sender, and line 3 comes back to it."""

from ..measure import Defines
from . import Family, linear_process


def promela(size: Defines) -> str:
    window = size["WINDOW"]
    puts = "\n".join(f"  :: d_step {{ count < W; window[count] = {v}; count++ }}" for v in range(size["VALUES"]))
    shift = "; ".join(f"window[{i}] = ({i} + done < W -> window[{i} + done] : 0)" for i in range(window))
    medium = """active proctype Medium{0}() {{
  byte number, value;
  do
  :: line[{0}]?number, value;
     if
     :: d_step {{ line[{1}]!number, value; number = 0; value = 0 }}
     :: d_step {{ number = 0; value = 0 }}
     fi
  od
}}"""
    return f"""#define W {window}
#define N {window + 1}
chan line[4] = [1] of {{ byte, byte }};
active proctype Sender() {{
  byte base, count, sent, window[W], done, next;
  do
{puts}
  :: d_step {{ sent < count && nfull(line[0]); line[0]!(base + sent) % N, window[sent]; sent++ }}
  :: d_step {{ sent > 0 && sent == count; sent = 0 }}
  :: d_step {{
       line[3]?next, _; done = (next + N - base) % N; assert(done <= count);
       {shift};
       base = next; count = count - done; sent = (sent > done -> sent - done : 0); done = 0; next = 0
     }}
  od
}}
{medium.format(0, 1)}
{medium.format(2, 3)}
active proctype Receiver() {{
  byte expected, held;
  do
  :: if
     :: line[1]?eval(expected), held; d_step {{ held = 0; expected = (expected + 1) % N }}
     :: d_step {{ nempty(line[1]) && !(line[1]?[eval(expected), _]); line[1]?_, _ }}
     fi;
     line[2]!expected, 0
  od
}}
"""


def murphi(size: Defines) -> str:
    return f"""const W: {size["WINDOW"]}; N: W + 1; VALUES: {size["VALUES"]};
type Value: 0..VALUES-1; Number: 0..N-1; Place: record full: boolean; number: Number; value: Value; end;
var base, expected: Number; count, sent: 0..W; window: array[0..W-1] of Value; held: Value;
  at: enum {{ Ready, Deliver, Acknowledge }}; line: array[0..3] of Place; medium: array[0..1] of Place;
startstate begin
  clear base; clear expected; clear count; clear sent; clear window; clear held; clear at; clear line; clear medium;
end;
ruleset v: Value do rule count < W ==> begin window[count] := v; count := count + 1; end; end;
rule sent < count & !line[0].full ==> begin
  line[0].full := true; line[0].number := (base + sent) % N; line[0].value := window[sent]; sent := sent + 1;
end;
rule sent > 0 & sent = count ==> begin sent := 0; end;
rule line[3].full ==> var done: Number; begin
  done := (line[3].number + N - base) % N; assert done <= count;
  for i: 0..W-1 do if i + done < W then window[i] := window[i + done]; else window[i] := 0; end; end;
  base := line[3].number; count := count - done; sent := sent > done ? sent - done : 0; clear line[3];
end;
ruleset m: 0..1 do
  rule !medium[m].full & line[2*m].full ==> begin medium[m] := line[2*m]; clear line[2*m]; end;
  rule medium[m].full & !line[2*m+1].full ==> begin line[2*m+1] := medium[m]; clear medium[m]; end;
  rule medium[m].full ==> begin clear medium[m]; end;
end;
rule at = Ready & line[1].full ==> begin
  if line[1].number = expected then held := line[1].value; at := Deliver; else at := Acknowledge; end; clear line[1];
end;
rule at = Deliver ==> begin held := 0; expected := (expected + 1) % N; at := Acknowledge; end;
rule at = Acknowledge & !line[2].full ==> begin line[2].full := true; line[2].number := expected; at := Ready; end;
"""


def mcrl2(size: Defines) -> str:
    window, numbers = size["WINDOW"], size["WINDOW"] + 1
    parameters = {"window": ("List(Nat)", "[]"), "at": ("At", "Ready")}
    parameters |= dict.fromkeys(["base", "sent", "expected", "held"], ("Nat", "0"))
    parameters |= dict.fromkeys(["l0", "l1", "l2", "l3", "m0", "m2"], ("Place", "none"))
    done = f"(number(l3) - base) mod {numbers}"
    summands = [
        f"sum v: Nat . (v < {size['VALUES']} && #window < {window}) -> put(v) . P(window = window <| v)",
        "(sent < #window && l0 == none) -> step"
        f" . P(l0 = frame((base + sent) mod {numbers}, window . sent), sent = sent + 1)",
        "(sent > 0 && sent == #window) -> step . P(sent = 0)",
        f"(l3 != none) -> step . P(window = drop({done}, window), base = number(l3),"
        f" sent = Int2Nat(max(sent - {done}, 0)), l3 = none)",
        "(at == Ready && l1 != none) -> step . P(held = if(number(l1) == expected, value(l1), 0),"
        " at = if(number(l1) == expected, Deliver, Acknowledge), l1 = none)",
        f"(at == Deliver) -> step . P(held = 0, expected = (expected + 1) mod {numbers}, at = Acknowledge)",
        "(at == Acknowledge && l2 == none) -> step . P(l2 = frame(expected, 0), at = Ready)",
    ]
    for held, inlet, outlet in [("m0", "l0", "l1"), ("m2", "l2", "l3")]:
        summands += [
            f"({held} == none && {inlet} != none) -> step . P({held} = {inlet}, {inlet} = none)",
            f"({held} != none && {outlet} == none) -> step . P({outlet} = {held}, {held} = none)",
            f"({held} != none) -> step . P({held} = none)",
        ]
    declarations = """sort At = struct Ready | Deliver | Acknowledge;
  Place = struct none | frame(number: Nat, value: Nat);
map drop: Nat # List(Nat) -> List(Nat);
var n: Nat; l: List(Nat);
eqn n == 0 -> drop(n, l) = l;
  n > 0 -> drop(n, l) = drop(Int2Nat(n - 1), tail(l));
act step; put: Nat;"""
    return linear_process(declarations, parameters, summands)


FAMILY = Family("sliding_window", {"WINDOW": 1, "VALUES": 2}, {"WINDOW": 4, "VALUES": 2}, promela, murphi, mcrl2)
