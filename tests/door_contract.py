"""For lint-imports: a private module is imported only from inside the package that holds it."""

from importlinter import Contract, ContractCheck, output


class DoorContract(Contract):
    def check(self, graph, verbose):
        breaches = [
            (importer, module)
            for module in sorted(graph.modules)
            for package, _, name in [module.rpartition(".")]
            if package and name.startswith("_")
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if not f"{importer}.".startswith(f"{package}.")
        ]
        return ContractCheck(kept=not breaches, metadata={"breaches": breaches})

    def render_broken_contract(self, check):
        for importer, module in check.metadata["breaches"]:
            door = module.rpartition(".")[0]
            output.print_error(f"{importer} imports {module}. List the name in {door}'s door.")
