"""A contract for import-linter, whose own contracts miss a cycle through an `__init__.py`."""

from importlinter import Contract, ContractCheck, output


class NoPackageCycles(Contract):
    """Forbids a package to import a module that leads back to the package."""

    def check(self, graph, verbose, **_):
        # Of the other subpackages, `cbessfm` imports a name only when it is first used.
        for module in graph.find_modules_directly_imported_by("cbessfm"):
            if not module.startswith(("cbessfm.design", "cbessfm.support")):
                graph.remove_import(importer="cbessfm", imported=module)
        cycles = []
        for package in sorted(filter(graph.find_children, graph.modules)):
            for module in sorted(graph.find_modules_directly_imported_by(package)):
                if chain := graph.find_shortest_chain(module, package):
                    cycles.append(" -> ".join([package, *chain]))
        return ContractCheck(kept=not cycles, metadata={"cycles": cycles})

    def render_broken_contract(self, check):
        for cycle in check.metadata["cycles"]:
            output.print_error(cycle)
