// Syntax colours for Twiglab in JupyterLab 4. This file is both source and prebuilt extension: it is a
// module federation container by hand, and takes every library from JupyterLab, so nothing needs Node.
(() => {
  "use strict";

  const QUERY_MAGIC = /^\s*%%(xtree|xtpl|rtpq|xquery|xcerpt|twig)(\s|$)/;
  const PYTHON_MAGIC = /^\s*%%python[ \t]*(\n|$)/;
  const KEYWORDS = new Set(
    `query where construct cache groupby order by ascending descending foreach thereexists insert delete
    replace before after into with in not and or subset proper div idiv mod fun recurse for let return some every
    satisfies if then else group declare function variable namespace at as to union intersect except desc`.split(/\s+/),
  );
  // These are common names of elements too, so each is a keyword only before what its clause starts with.
  const CLAUSE =
    /^(?:limit(?=\s+[0-9$])|(select|having)(?=\s*[$({]|\s+([0-9"]|[\w-]+\(|(not|foreach|thereexists)\s+[$({]))|select(?=\s+\*(?!\s*[0-9@$(]))|select(?=\s+distinct\s)|distinct(?=\s+(\$|[\w-]+\()))/;
  const NAME = /^[\p{L}_](?:[\p{L}\p{N}_]|-(?!>)|[.:](?=[\p{L}_])(?![A-Za-z_-]+\())*/u;

  function token(stream, state) {
    if (state.inComment || stream.match("(:")) {
      state.inComment = !stream.match(/^.*?:\)/);
      if (state.inComment) stream.skipToEnd();
      return "comment";
    }
    if (stream.sol() && stream.match(/^[%!].*/)) return "meta";
    if (stream.eatSpace()) return null;
    if (stream.match(/^#.*/)) return "comment";
    if (stream.match(/^("[^"]*"?|'[^']*'|“[^”]*”?)/)) return "string";
    if (stream.match(/^\$[\p{L}\p{N}_]+(-\p{L}[\p{L}\p{N}_]*)*'*/u)) return "variableName.special";
    if (stream.match(/^\.[A-Za-z][\w-]*(?=\()/)) return "propertyName";
    if (stream.match(/^[0-9]+(\.[0-9]+)?/)) return "number";
    if (stream.match(/^(->|~>|[→⇝|\/=<>!?*+^↑≤≥≠∈∉⊆⊂-])/)) return "operator";
    if (stream.match(/^[a-z][a-z-]*::/)) return "keyword";
    const before = stream.string[stream.pos - 1] ?? "";
    const isStep = /[/:|]/.test(before);
    if (!isStep && stream.match(CLAUSE)) return "keyword";
    const isAttribute = stream.eat("@");
    const isUnprefixed = !/[\w)]/.test(before) && stream.match(/^:(?=[\p{L}_])/u);
    const word = stream.match(NAME);
    if (isAttribute || isUnprefixed) return "variableName";
    if (!word) return stream.next() && "bracket";
    if (stream.peek() === "(") return KEYWORDS.has(word[0]) ? "keyword" : "propertyName";
    return KEYWORDS.has(word[0]) && !isStep && !stream.match(/^(\s*(->|[→|=\]])|\/)/, false) ? "keyword" : "variableName";
  }

  function plugin({ jupyter, language, state }) {
    const twiglab = language.StreamLanguage.define({
      name: "twiglab",
      startState: () => ({ inComment: false }),
      token,
      languageData: { commentTokens: { block: { open: "(:", close: ":)" } } },
    });

    return {
      id: "twiglab:colours",
      description: "Colours the cells of the Twiglab kernel, and query magics in any notebook.",
      autoStart: true,
      requires: [jupyter.IEditorLanguageRegistry, jupyter.IEditorExtensionRegistry],
      async activate(app, languages, extensions) {
        let python = null;
        languages.addLanguage({ name: "twiglab", displayName: "Twiglab", mime: "text/x-twiglab", support: new language.LanguageSupport(twiglab) });
        extensions.addExtension({
          name: "twiglab:magics",
          factory({ inline, model }) {
            if (!inline) return null; // only cells; files keep their own language
            const slot = new state.Compartment();
            const choose = (text) => {
              if (!/twiglab|python/.test(model.mimeType) && model.mimeType !== "text/plain") return null;
              if (QUERY_MAGIC.test(text)) return twiglab;
              return model.mimeType === "text/x-twiglab" && PYTHON_MAGIC.test(text) ? python : null;
            };
            let chosen = choose(model.sharedModel.getSource());
            const wrap = (wanted) => (wanted ? state.Prec.highest(wanted) : []);
            const follow = state.EditorState.transactionExtender.of((change) => {
              const wanted = choose(change.newDoc.sliceString(0, 200));
              return wanted === chosen ? null : { effects: slot.reconfigure(wrap((chosen = wanted))) };
            });
            return jupyter.EditorExtensionRegistry.createImmutableExtension([slot.of(wrap(chosen)), follow]);
          },
        });
        python = (await languages.getLanguage("python")).support;
      },
    };
  }

  let shared;
  const take = async (name) => {
    const versions = Object.values(shared[name]);
    return (await (versions.find((version) => version.loaded) ?? versions[0]).get())();
  };

  (window._JUPYTERLAB ??= {}).twiglab = {
    init(scope) {
      shared = scope;
    },
    async get() {
      const names = ["@jupyterlab/codemirror", "@codemirror/language", "@codemirror/state"];
      const [jupyter, language, state] = await Promise.all(names.map(take));
      return () => ({ __esModule: true, default: plugin({ jupyter, language, state }) });
    },
  };
})();
