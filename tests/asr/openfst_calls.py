"""Calls into pywrapfst, for its child process."""

from purport_base.openfst import load_pywrapfst


def best_path(path, labels):
    """Return the outputs and the cost that the FST in a file gives to a string."""
    openfst = load_pywrapfst()
    grammar, string = openfst.Fst.read(str(path)), openfst.VectorFst()
    assert grammar.verify() and grammar.properties(openfst.I_LABEL_SORTED, True)
    string.set_start(string.add_state())
    for state, label in enumerate(labels):
        string.add_arc(state, openfst.Arc(label, label, 0, string.add_state()))
    string.set_final(len(labels))
    best = openfst.shortestpath(openfst.compose(string, grammar)).topsort()
    outputs = [arc.olabel for state in best.states() for arc in best.arcs(state) if arc.olabel]
    cost = float(openfst.shortestdistance(best, reverse=True)[0])
    return [grammar.output_symbols().find(label) for label in outputs], cost


def convert(path, kind, words):
    openfst = load_pywrapfst()
    table = openfst.SymbolTable()
    for word, number in words.items():
        table.add_symbol(word, number)
    grammar = openfst.VectorFst.read(str(path)).set_input_symbols(table)
    openfst.convert(grammar, kind).write(str(path))


def compose_statically(graph, costs, path):
    openfst = load_pywrapfst()
    data = (graph / "HCLr.fst").read_bytes()
    # The look-ahead FST holds a plain one, whose header starts as its own does.
    hcl = openfst.Fst.read_from_string(data[data.index(data[:4], 4) :])
    loop = openfst.VectorFst()
    loop.set_start(loop.add_state()).set_final(0)
    for label, cost in sorted(costs.items()):
        loop.add_arc(0, openfst.Arc(label, label, cost, 0))
    marks = [(int(mark), 0) for mark in (graph / "disambig_tid.int").read_text().split()]
    hclg = openfst.compose(hcl, loop).relabel_pairs(ipairs=marks)
    openfst.convert(hclg, "const").write(str(path))
