// Syntax colours, the explorer's hooks and the manual's links in JupyterLab 4. This file is both source and prebuilt
// extension: it is a module federation container by hand, and takes every library from JupyterLab, so nothing needs Node.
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
    /^(?:limit(?=\s+[0-9$])|(select|having)(?=\s*[$({]|\s+([0-9"]|[\w-]+\(|(not|foreach|thereexists)\s+[$({]))|select(?=\s+\*(?!\s*[0-9@$(]))|select(?=\s+distinct\s)|distinct(?=\s+(\$|[\w-]+\())|try(?=\s*\{)|catch(?=\s+[*\w][^{}]*\{)|(type)?switch(?=\s*\()|case(?=\s+[$"'0-9]|\s+[\w-]+[:(])|default(?=\s+(return\b|\$)))/;
  const NAME = /^[\p{L}_](?:[\p{L}\p{N}_]|-(?!>)|[.:](?=[\p{L}_])(?![A-Za-z_-]+\())*/u;

  function token(stream, state) {
    if (state.inComment || stream.match("(:")) {
      state.inComment = !stream.match(/^.*?:\)/);
      if (state.inComment) stream.skipToEnd();
      return "comment";
    }
    if (stream.sol() && stream.match(/^[%!].*/)) return "meta";
    if (stream.eatSpace()) return null;
    if (stream.match(/^(\(#.*?#\)|#.*)/)) return "comment";
    if (stream.match(/^("[^"]*"?|'[^']*'|“[^”]*”?)/)) return "string";
    if (stream.match(/^\$[\p{L}\p{N}_]+(-\p{L}[\p{L}\p{N}_]*)*'*/u)) return "variableName.special";
    if (stream.match(/^\.[A-Za-z][\w-]*(?=\()/)) return "propertyName";
    if (stream.match(/^[0-9]+(\.[0-9]+)?/)) return "number";
    if (stream.match(/^(->|~>|[→⇝|/=<>!?*+^↑≤≥≠∈∉⊆⊂-])/)) return "operator";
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

  function colours({ jupyter, language, state }) {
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
      async activate(_app, languages, extensions) {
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
              if (wanted === chosen) return null;
              chosen = wanted;
              return { effects: slot.reconfigure(wrap(chosen)) };
            });
            return jupyter.EditorExtensionRegistry.createImmutableExtension([slot.of(wrap(chosen)), follow]);
          },
        });
        python = (await languages.getLanguage("python")).support;
      },
    };
  }

  const EXPLORER = "application/vnd.twiglab.explorer+json";
  const WIDGET = "application/vnd.jupyter.widget-view+json";
  // Where its kernel is gone, ipywidgets shows an error. So both forms are drawn, and the live one hides the other.
  const EXPLORER_STYLE = `
    .twig-output:has(.twig-live:not([hidden])) > .twig-static,
    .twig-output:not(:has(.twig-live:not([hidden]))) > :not(.twig-static) {
      display: none;
    }`;

  function explorer({ rendermime, widgets }) {
    class Output extends widgets.Panel {
      async renderModel(model) {
        this.model = model;
        this.addClass("twig-output");
        for (const child of [...this.widgets]) child.dispose();
        if (this.isAttached) await this.draw();
      }

      onAfterAttach() {
        if (this.model && !this.widgets.length) this.draw();
      }

      async draw() {
        const registry = this.around("rendermime"); // only the notebook's own knows its widgets
        const session = this.around("sessionContext");
        const add = (type) => {
          const part = registry.createRenderer(type);
          this.addWidget(part);
          part.renderModel(this.model).catch(console.warn);
          return part;
        };
        if (!registry) return;
        const outline = add("text/html");
        outline.addClass("twig-static");
        // ipywidgets ties its renderer to a notebook just after the kernel is ready.
        await session?.ready;
        await new Promise((resume) => setTimeout(resume));
        if (outline.isDisposed || !registry.getFactory(WIDGET)) return;
        const live = add(WIDGET);
        session?.kernelChanged.connect(() => live.dispose(), this);
        session?.statusChanged.connect((_, status) => /restarting|dead/.test(status) && live.dispose(), this);
      }

      around(property) {
        let widget = this.parent;
        while (widget && !widget[property]) widget = widget.parent;
        return widget?.[property];
      }
    }

    return {
      id: "twiglab:explorer",
      description: "Lets the explorer add a cell, and shows its outline where there is no kernel.",
      autoStart: true,
      requires: [rendermime.IRenderMimeRegistry],
      activate(app, registry) {
        registry.addFactory({ safe: false, mimeTypes: [EXPLORER], createRenderer: () => new Output() }, -10);
        document.head.appendChild(document.createElement("style")).textContent = EXPLORER_STYLE;
        const panelOf = ({ target }) => [...app.shell.widgets("main")].find((panel) => panel.content?.model?.cells && panel.node.contains(target));
        document.addEventListener("twiglab:can-insert", (event) => panelOf(event) && event.preventDefault());
        document.addEventListener("twiglab:insert", (event) => {
          const panel = panelOf(event);
          if (!panel) return;
          event.preventDefault();
          const notebook = panel.content;
          const place = notebook.widgets.findIndex((cell) => cell.node.contains(event.target)) + 1;
          notebook.model.sharedModel.insertCell(place, { cell_type: "code", source: event.detail.text, metadata: { trusted: true } });
          notebook.activeCellIndex = place;
          notebook.deselectAll();
          notebook.scrollToItem(place, "center").catch(() => {}); // a later scroll cancels this one
          if (event.detail.canRun && app.shell.currentWidget === panel) app.commands.execute("notebook:run-cell");
        });
      },
    };
  }

  // The manual links to a heading as GitHub names it, `#keys-and-values`. JupyterLab knows only `#Keys-and-values`.
  function scrollToHeading(page, fragment) {
    const anchor = (heading) => `#${heading.textContent.toLowerCase().replace(/[^\p{L}\p{N}_ -]/gu, "").replaceAll(" ", "-")}`;
    [...page.querySelectorAll("h1, h2, h3, h4")].find((heading) => anchor(heading) === fragment)?.scrollIntoView();
  }

  const headingLinks = {
    id: "twiglab:heading-links",
    description: "Follows a link to a heading of a rendered Markdown file.",
    autoStart: true,
    activate(app) {
      document.addEventListener("click", ({ target }) => {
        const link = target.closest?.(".jp-MarkdownViewer a[href^='#']");
        if (link) scrollToHeading(link.closest(".jp-MarkdownViewer"), link.getAttribute("href"));
      });
      app.commands.commandExecuted.connect(async (_, { id, args, result }) => {
        if (id !== "rendermime:handle-local-link" || !args.id) return;
        await Promise.allSettled([result]);
        const pages = [...app.shell.widgets("main")].filter((widget) => widget.context?.path === args.path);
        const viewer = pages.find((page) => page.content.hasClass("jp-MarkdownViewer"))?.content;
        if (!viewer) return;
        await viewer.ready;
        requestAnimationFrame(() => scrollToHeading(viewer.node, args.id));
      });
    },
  };

  let shared;
  const take = async (name) => {
    const versions = Object.values(shared[name]);
    return (await (versions.find((version) => version.loaded) ?? versions[0]).get())();
  };

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB.twiglab = {
    init(scope) {
      shared = scope;
    },
    async get() {
      const names = ["@jupyterlab/codemirror", "@codemirror/language", "@codemirror/state", "@jupyterlab/rendermime", "@lumino/widgets"];
      const [jupyter, language, state, rendermime, widgets] = await Promise.all(names.map(take));
      return () => ({ __esModule: true, default: [colours({ jupyter, language, state }), explorer({ rendermime, widgets }), headingLinks] });
    },
  };
})();
